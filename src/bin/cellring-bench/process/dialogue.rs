//! The incremental track's side of the conversation: one command at a time, each after the reply to the last.

use std::io::{ErrorKind, Write};
use std::os::fd::AsFd;
use std::process::ChildStdin;

use super::system::Watch;
use crate::store::Answer;
use crate::syntax;

pub struct Dialogue<'a> {
    commands: Box<dyn Iterator<Item = &'a str> + 'a>,
    pipe: Option<ChildStdin>,
    message: Vec<u8>,
    sent: usize,
    /// The name of the command that waits for its reply. `None` after the last.
    waiting: Option<&'a str>,
    line: Vec<u8>,
    /// The answers, and the reply that broke the rules if there was one.
    pub transcript: String,
    pub is_broken: bool,
    /// Set by each `sat` or `unsat`, for the supervisor to clear.
    pub has_decided: bool,
}

impl<'a> Dialogue<'a> {
    /// The pipe must not block.
    pub fn new(script: &'a str, pipe: ChildStdin) -> Self {
        let mut dialogue = Dialogue {
            commands: Box::new(syntax::expressions(script).map_while(Result::ok)),
            pipe: Some(pipe),
            message: Vec::new(),
            sent: 0,
            waiting: None,
            line: Vec::new(),
            transcript: String::new(),
            is_broken: false,
            has_decided: false,
        };
        dialogue.advance();
        dialogue
    }

    fn advance(&mut self) {
        let command = self.commands.next();
        self.waiting = command.map(syntax::head);
        self.message.drain(..std::mem::take(&mut self.sent));
        self.message.extend_from_slice(command.unwrap_or("(exit)").as_bytes());
        self.message.push(b'\n');
        self.send();
    }

    pub fn watch(&self) -> Watch<'_> {
        match &self.pipe {
            Some(pipe) if self.sent < self.message.len() => Watch::Writable(pipe.as_fd()),
            _ => Watch::Nothing,
        }
    }

    pub fn send(&mut self) {
        let Some(pipe) = &mut self.pipe else { return };
        match pipe.write(&self.message[self.sent..]) {
            Ok(count) => self.sent += count,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Err(_) => self.pipe = None,
        }
        if self.waiting.is_none() && self.sent == self.message.len() {
            self.pipe = None;
        }
    }

    /// The bytes of output that no command asked for, or that still lack the end of their line.
    pub fn backlog(&self) -> usize {
        self.line.len()
    }

    pub fn receive(&mut self, output: &[u8]) {
        for piece in output.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend_from_slice(piece);
            if let Some(command) = self.waiting.filter(|_| piece.ends_with(b"\n") && !self.is_broken) {
                let line = std::mem::take(&mut self.line);
                self.hear(command, String::from_utf8_lossy(&line).trim());
            }
        }
    }

    fn hear(&mut self, command: &str, reply: &str) {
        if reply.is_empty() || reply.starts_with(';') {
            return;
        }
        let is_query = command.starts_with("check-sat");
        if is_query && let Some(answer) = Answer::parse(reply) {
            self.has_decided |= answer.is_decided();
            self.transcript.extend([reply, "\n"]);
        } else if is_query || reply != "success" {
            self.transcript += &format!("(error in reply to {command}) {reply}\n");
            self.is_broken = true;
            return;
        }
        self.advance();
    }
}

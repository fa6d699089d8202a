//! Where replies and diagnostics go: `:regular-output-channel` and `:diagnostic-output-channel`.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::sync::Arc;

use super::syntax::{Expr, Kind, quote};
use super::{Result, Session};

#[derive(Clone)]
pub(super) enum Channel {
    /// `"stdout"`, which is whatever the session was given to write to.
    Output,
    StandardError,
    File(String, Arc<File>),
}

impl Channel {
    /// A file is created if it is missing, and appended to. `None` is the default, for which cvc5 takes `--`.
    pub fn open(value: Expr) -> Result<Option<Channel>> {
        // A flag's value arrives as a symbol.
        let name = if value.kind() == Kind::Symbol { value.text().into_owned() } else { value.string()? };
        Ok(Some(match &*name {
            "-" | "--" => return Ok(None),
            "stdout" => Channel::Output,
            "stderr" => Channel::StandardError,
            path => match OpenOptions::new().append(true).create(true).open(path) {
                Ok(file) => Channel::File(name, Arc::new(file)),
                Err(cause) => return Err(value.error(format!("cannot write to '{name}': {cause}"))),
            },
        }))
    }

    pub fn name(&self) -> &str {
        match self {
            Channel::Output => "stdout",
            Channel::StandardError => "stderr",
            Channel::File(name, _) => name,
        }
    }

    fn write(&self, text: &str, output: &mut dyn Write) -> io::Result<()> {
        match self {
            Channel::Output => output.write_all(text.as_bytes()).and_then(|()| output.flush()),
            Channel::StandardError => io::stderr().write_all(text.as_bytes()),
            Channel::File(_, file) => (&**file).write_all(text.as_bytes()),
        }
    }
}

impl Session {
    /// If the script's own channel fails, the replies go back to `output`, so that none is lost.
    pub(super) fn write_reply(&mut self, text: String, output: &mut dyn Write) -> io::Result<()> {
        let (channel, line) = (self.settings.regular_channel.clone().unwrap_or(Channel::Output), text + "\n");
        match channel.write(&line, output) {
            Err(cause) if !matches!(channel, Channel::Output) => {
                self.settings.regular_channel = None;
                self.report_failure(&channel, &cause, output)?;
                Channel::Output.write(&line, output)
            }
            result => result,
        }
    }

    /// Among the replies a diagnostic is a comment, so that it cannot be taken for one.
    pub(super) fn write_diagnostic(&mut self, text: &str, output: &mut dyn Write) -> io::Result<()> {
        let channel = self.settings.diagnostic_channel.clone().unwrap_or(Channel::StandardError);
        let regular = self.settings.regular_channel.as_ref().unwrap_or(&Channel::Output);
        let start = if channel.name() == regular.name() { "; " } else { "" };
        match channel.write(&text.lines().map(|line| format!("{start}{line}\n")).collect::<String>(), output) {
            Err(cause) if !matches!(channel, Channel::Output) => self.report_failure(&channel, &cause, output),
            result => result,
        }
    }

    /// A fault goes to the log, or to the diagnostic channel if that is a file. Clients that ask for diagnostics on
    /// standard output, as pySMT does, would take even a comment for their reply.
    pub(super) fn log_fault(&self, message: &str) {
        let file = self.settings.diagnostic_channel.as_ref().filter(|it| matches!(it, Channel::File(..)));
        let line = format!("; {}\n", message.replace('\n', " "));
        if file.is_none_or(|file| file.write(&line, &mut io::sink()).is_err()) {
            log::error!("{message}");
        }
    }

    fn report_failure(&mut self, channel: &Channel, cause: &io::Error, output: &mut dyn Write) -> io::Result<()> {
        self.failed_commands += 1;
        let message = quote(&format!("cannot write to '{}': {cause}", channel.name()));
        Channel::Output.write(&format!("(error {message})\n"), output)
    }
}

//! Cuts a byte stream into commands. It never reads past the end of a command, so it works on a pipe.

use std::io::{self, Read};

use super::syntax::{Command, Kind, Token, Word};
use super::{Error, spelling};

const CHUNK: usize = 1 << 16;

/// Reserved words that, after a '(' in the first column, show that the command before was not closed.
const COMMAND_STARTS: &[&[u8]] = &[
    b"assert",
    b"check-sat",
    b"check-sat-assuming",
    b"declare-const",
    b"declare-fun",
    b"define-const",
    b"define-fun",
    b"get-model",
    b"get-value",
    b"pop",
    b"push",
];

static ENDS_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let (delimiters, mut index) = (b" \t\n\r\x0c()|\";", 0);
    while index < delimiters.len() {
        table[delimiters[index] as usize] = true;
        index += 1;
    }
    table
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    after_carriage_return: bool,
}

impl Place {
    fn after(mut self, text: &[u8]) -> Place {
        for &byte in text {
            match byte {
                b'\n' if self.after_carriage_return => {}
                b'\n' | b'\r' => (self.line, self.column) = (self.line + 1, 1),
                _ => self.column += usize::from(byte & 0xc0 != 0x80),
            }
            self.after_carriage_return = byte == b'\r';
        }
        self
    }
}

pub(super) struct Reader<R> {
    input: R,
    buffer: Vec<u8>,
    /// How much of the buffer is input.
    filled: usize,
    at_end: bool,
    /// Where the current command starts, in the buffer and in the input.
    start: usize,
    place: Place,
    position: usize,
    tokens: Vec<Token>,
    open: Vec<usize>,
}

impl Reader<io::Empty> {
    pub fn of_text(text: String) -> Reader<io::Empty> {
        Reader { filled: text.len(), buffer: text.into_bytes(), at_end: true, ..Reader::new(io::empty()) }
    }
}

impl<R: Read> Reader<R> {
    pub fn new(input: R) -> Reader<R> {
        let place = Place { line: 1, column: 1, after_carriage_return: false };
        let (buffer, tokens, open) = (Vec::new(), Vec::new(), Vec::new());
        Reader { input, buffer, filled: 0, at_end: false, start: 0, place, position: 0, tokens, open }
    }

    /// The command that `advance` has read, if it gave no error.
    pub fn command(&self) -> Command<'_> {
        Command { text: &self.buffer[self.start..self.position], tokens: &self.tokens }
    }

    /// The valid tokens of the command, even of a malformed one.
    pub fn words(&self) -> Vec<Word<'_>> {
        let word = |&Token { kind, start, end }: &Token| {
            let range = match kind {
                Kind::Open => start..start + 1,
                Kind::Quoted => start + 1..end - 1,
                _ => start..end,
            };
            Word { kind, text: &self.buffer[self.start..][range.start as usize..range.end as usize] }
        };
        self.tokens.iter().map(word).collect()
    }

    /// The input that has arrived, from the start of the command.
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.filled]
    }

    pub fn place(&self, error: &Error) -> Place {
        self.place.after(&self.buffer[self.start..][..error.offset])
    }

    /// Reads the next command, or skips a malformed one. `None` at the end of the input.
    pub fn advance(&mut self) -> io::Result<Option<Result<(), Error>>> {
        self.tokens.clear();
        self.open.clear();
        if self.skip_blanks()?.is_none() {
            return Ok(None);
        }
        self.place = self.place.after(&self.buffer[self.start..self.position]);
        self.start = self.position;
        if self.start >= CHUNK && self.start >= self.filled / 2 {
            self.buffer.copy_within(self.start..self.filled, 0);
            (self.filled, self.start, self.position) = (self.filled - self.start, 0, 0);
        }
        let mut first_error = None;
        loop {
            let error = self.token()?.err();
            first_error = first_error.or(error);
            if self.open.is_empty() {
                break;
            }
            if self.starts_new_command() || self.skip_blanks()?.is_none() {
                let cause = format!("this command lacks {} closing ')'", self.open.len());
                first_error.get_or_insert(Error::new(0, cause));
                break;
            }
        }
        Ok(Some(match (first_error, self.tokens.first()) {
            (Some(error), _) => Err(error),
            (None, Some(Token { kind: Kind::Open, .. })) => Ok(()),
            (None, _) => {
                let error = self.command().root().expected("'(' to start a command");
                // One message covers the stray text up to the next command or the end of the line.
                self.skip_while(|byte| !b"(;|\"\r\n".contains(&byte))?;
                Err(error)
            }
        }))
    }

    /// If the last two tokens start a command of their own, gives them back.
    fn starts_new_command(&mut self) -> bool {
        let [_, .., open @ Token { kind: Kind::Open, .. }, word @ Token { kind: Kind::Symbol, .. }] = self.tokens[..]
        else {
            return false;
        };
        let text = &self.buffer[self.start..];
        let found = matches!(text[open.start as usize - 1], b'\n' | b'\r')
            && COMMAND_STARTS.contains(&&text[word.start as usize..word.end as usize]);
        if found {
            self.position = self.start + open.start as usize;
            self.tokens.truncate(self.tokens.len() - 2);
            self.open.pop();
        }
        found
    }

    /// Reads the token that starts at the current byte.
    fn token(&mut self) -> io::Result<Result<(), Error>> {
        let (begin, first) = (self.position, self.buffer[self.position]);
        let offset = begin - self.start;
        let fail = |cause: String| Ok(Err(Error::new(offset, cause)));
        self.position += 1;
        let kind = match first {
            b'(' => {
                self.open.push(self.tokens.len());
                Kind::Open
            }
            b')' => {
                let Some(open) = self.open.pop() else { return fail("this ')' closes nothing".into()) };
                self.tokens[open].end = self.tokens.len() as u32;
                Kind::Close
            }
            b'|' | b'"' => loop {
                if self.skip_while(|byte| byte != first)?.is_none() {
                    return fail(format!(
                        "this {} is never closed",
                        if first == b'|' { "quoted symbol" } else { "string" }
                    ));
                }
                self.position += 1;
                if first == b'|' {
                    break Kind::Quoted;
                }
                if self.skip_while(|_| false)? != Some(b'"') {
                    break Kind::String;
                }
                self.position += 1;
            },
            _ => {
                self.skip_while(|byte| !ENDS_WORD[usize::from(byte)])?;
                let word = &self.buffer[begin..self.position];
                let Some(kind) = classify(word) else {
                    let shown: String = String::from_utf8_lossy(word).chars().take(40).collect();
                    let cause = format!("'{}' is no valid literal or symbol", shown.escape_debug());
                    return Ok(Err(Error::new(offset, cause).suggesting(spelling::of_literal(word))));
                };
                kind
            }
        };
        let Ok(end) = u32::try_from(self.position - self.start) else {
            return fail("a command may have at most 4 GB".into());
        };
        self.tokens.push(Token { kind, start: offset as u32, end });
        Ok(Ok(()))
    }

    /// Skips white space and comments, and returns the byte after them.
    #[inline]
    fn skip_blanks(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.skip_while(|byte| byte.is_ascii_whitespace())? {
                Some(b';') => self.skip_while(|byte| byte != b'\n' && byte != b'\r')?,
                Some(0xef) if self.skip_byte_order_mark()? => continue,
                next => return Ok(next),
            };
        }
    }

    fn skip_byte_order_mark(&mut self) -> io::Result<bool> {
        while self.filled < self.position + 3 && self.refill()? {}
        let found = self.buffer[self.position..self.filled].starts_with("\u{feff}".as_bytes());
        if found && self.position == 0 {
            self.start = 3;
        }
        self.position += if found { 3 } else { 0 };
        Ok(found)
    }

    /// Returns the first byte that is not skipped, or `None` at the end of the input.
    #[inline]
    fn skip_while(&mut self, skip: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
        loop {
            if let Some(count) = self.buffer[self.position..self.filled].iter().position(|&byte| !skip(byte)) {
                self.position += count;
                return Ok(Some(self.buffer[self.position]));
            }
            self.position = self.filled;
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        if self.buffer.len() == self.filled && !self.at_end {
            self.buffer.resize(self.filled + CHUNK, 0);
        }
        while !self.at_end {
            match self.input.read(&mut self.buffer[self.filled..]) {
                Ok(0) => self.at_end = true,
                Ok(count) => {
                    self.filled += count;
                    return Ok(true);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }
}

/// The kind of a word outside quotes. Symbols may have more characters than the standard lists, as with the peers.
pub(super) fn classify(word: &[u8]) -> Option<Kind> {
    let all = |digits: &[u8], valid: fn(&u8) -> bool| !digits.is_empty() && digits.iter().all(valid);
    match word {
        [b'#', b'b', digits @ ..] => all(digits, |digit| matches!(digit, b'0' | b'1')).then_some(Kind::Binary),
        [b'#', b'x', digits @ ..] => all(digits, u8::is_ascii_hexdigit).then_some(Kind::Hexadecimal),
        [b'#', b'f', rest @ ..] => {
            let (value, modulus) = rest.split_at(rest.iter().position(|&byte| byte == b'm')?);
            let value = value.strip_prefix(b"-").unwrap_or(value);
            (all(value, u8::is_ascii_digit) && all(&modulus[1..], u8::is_ascii_digit)).then_some(Kind::Field)
        }
        [b'0'..=b'9', ..] => match word.iter().position(|byte| !byte.is_ascii_digit()) {
            None => Some(Kind::Numeral),
            Some(point) => {
                // dReal's files have exponents, as in `1.0E-6`. Four digits keep the value small.
                let end = word.iter().position(|byte| matches!(byte, b'e' | b'E')).unwrap_or(word.len());
                let exponent = match &word[end..] {
                    [] => &b"0"[..],
                    [_, b'+' | b'-', digits @ ..] | [_, digits @ ..] => digits,
                };
                let has_fraction = word[point] == b'.' && word[point + 1..end].iter().all(u8::is_ascii_digit);
                ((has_fraction || point == end) && all(exponent, u8::is_ascii_digit) && exponent.len() <= 4)
                    .then_some(Kind::Decimal)
            }
        },
        [] | [b'#', ..] | [b':'] => None,
        _ if word.iter().any(u8::is_ascii_control) => None,
        [b':', ..] => Some(Kind::Keyword),
        _ => Some(Kind::Symbol),
    }
}

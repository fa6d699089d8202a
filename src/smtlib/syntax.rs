//! A command as a flat list of tokens, and views of the S-expressions in it.

use std::borrow::Cow;
use std::fmt;

use super::{Error, Result};

/// The characters of an expression that a message quotes, so that it fits a line or two.
const MAX_SHOWN: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Open,
    Close,
    Symbol,
    /// Between bars, so never a reserved word.
    Quoted,
    Keyword,
    Numeral,
    Decimal,
    Binary,
    Hexadecimal,
    /// An element of a prime field, such as `#f3m7`.
    Field,
    String,
}

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub kind: Kind,
    /// In bytes from the start of the command.
    pub start: u32,
    /// The end of the text; for `Open`, the index of the matching `Close`.
    pub end: u32,
}

/// A token on its own, which is all that there is of a malformed command. A quoted symbol has lost its bars.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub kind: Kind,
    pub text: &'a [u8],
}

impl<'a> Word<'a> {
    pub fn name(&self) -> Option<&'a [u8]> {
        matches!(self.kind, Kind::Symbol | Kind::Quoted).then_some(self.text)
    }
}

pub(super) struct Command<'a> {
    pub text: &'a [u8],
    pub tokens: &'a [Token],
}

/// An atom or a list.
#[derive(Clone, Copy)]
pub(super) struct Expr<'a> {
    command: &'a Command<'a>,
    index: usize,
}

/// The remaining items of a list.
#[derive(Clone, Copy)]
pub(super) struct Items<'a>(Expr<'a>);

impl<'a> Command<'a> {
    pub fn root(&'a self) -> Expr<'a> {
        Expr { command: self, index: 0 }
    }
}

impl<'a> Expr<'a> {
    #[inline]
    fn token(self) -> Token {
        self.command.tokens[self.index]
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.token().kind
    }

    /// The text of an atom, as written.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        match self.token() {
            Token { kind: Kind::Open, .. } => b"(",
            Token { start, end, .. } => &self.command.text[start as usize..end as usize],
        }
    }

    pub fn text(self) -> Cow<'a, str> {
        String::from_utf8_lossy(self.bytes())
    }

    /// A symbol without its bars.
    #[inline]
    pub fn name(self) -> Result<&'a [u8]> {
        match (self.kind(), self.bytes()) {
            (Kind::Symbol, name) | (Kind::Quoted, [_, name @ .., _]) => Ok(name),
            _ => Err(self.expected("a symbol")),
        }
    }

    /// What a string literal stands for.
    pub fn string(self) -> Result<String> {
        match (self.kind(), self.text()) {
            (Kind::String, text) => Ok(text[1..text.len() - 1].replace("\"\"", "\"")),
            _ => Err(self.expected("a string")),
        }
    }

    pub fn numeral<T: std::str::FromStr>(self) -> Result<T> {
        if self.kind() != Kind::Numeral {
            return Err(self.expected("a numeral"));
        }
        self.text().parse().map_err(|_| self.error(format!("the numeral {} is too large here", self.brief())))
    }

    /// A numeral from 1 to `most`. `what` describes it for the error.
    pub fn numeral_up_to(self, most: u32, what: &str) -> Result<u32> {
        let number = Some(self.numeral()?).filter(|number| (1..=most).contains(number));
        number.ok_or_else(|| self.expected(&format!("{what} from 1 to {most}")))
    }

    #[inline]
    pub fn items(self) -> Option<Items<'a>> {
        (self.kind() == Kind::Open).then_some(Items(Expr { index: self.index + 1, ..self }))
    }

    pub fn list(self, what: &str) -> Result<Items<'a>> {
        self.items().ok_or_else(|| self.expected(what))
    }

    pub fn error(self, cause: impl Into<String>) -> Error {
        Error::new(self.token().start as usize, cause)
    }

    pub fn expected(self, what: &str) -> Error {
        self.error(format!("expected {what}, found {}", self.brief()))
    }

    /// The start of the text, for a message. A character that cannot be seen is given by its number.
    pub fn brief(self) -> String {
        // Each token has a character, so the rest of a long expression need not be looked at.
        let (mut text, mut shown) = (String::new(), String::new());
        self.write(MAX_SHOWN + 1, &mut text).expect("a string takes any text");
        for character in text.chars().take(MAX_SHOWN) {
            if is_invisible(character) {
                shown += &format!("<U+{:04X}>", u32::from(character));
            } else {
                shown.push(character);
            }
        }
        format!("'{shown}{}'", if text.chars().nth(MAX_SHOWN).is_some() { "..." } else { "" })
    }

    fn write(self, max_tokens: usize, out: &mut impl fmt::Write) -> fmt::Result {
        let mut previous = Kind::Open;
        for part in self.atoms().take(max_tokens) {
            if previous != Kind::Open && part.kind() != Kind::Close {
                out.write_str(" ")?;
            }
            out.write_str(&part.text())?;
            previous = part.kind();
        }
        Ok(())
    }

    /// The first item of each list in the whole command.
    pub fn heads_in_command(self) -> impl Iterator<Item = Expr<'a>> {
        let tokens = self.command.tokens;
        (1..tokens.len()).filter(|&at| tokens[at - 1].kind == Kind::Open).map(move |index| Expr { index, ..self })
    }

    /// The expression's tokens, parentheses included.
    pub fn atoms(self) -> impl Iterator<Item = Expr<'a>> {
        (self.index..=self.last_index()).map(move |index| Expr { index, ..self })
    }

    #[inline]
    fn last_index(self) -> usize {
        if self.kind() == Kind::Open { self.token().end as usize } else { self.index }
    }
}

/// As written, with single spaces and no comments.
impl fmt::Display for Expr<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(usize::MAX, out)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Expr<'a>;

    #[inline]
    fn next(&mut self) -> Option<Expr<'a>> {
        let item = self.0;
        if item.kind() == Kind::Close {
            return None;
        }
        self.0.index = item.last_index() + 1;
        Some(item)
    }
}

impl<'a> Items<'a> {
    pub fn expect(&mut self, what: &str) -> Result<Expr<'a>> {
        self.next().ok_or_else(|| self.0.expected(what))
    }

    /// The items of the one remaining item, which must be a list.
    pub fn only_list(self, what: &str) -> Result<Items<'a>> {
        self.exactly([what])?[0].list(what)
    }

    /// All the remaining items, which must be one for each description.
    pub fn exactly<const N: usize>(mut self, what: [&str; N]) -> Result<[Expr<'a>; N]> {
        let mut found = [self.0; N];
        for (slot, what) in found.iter_mut().zip(what) {
            *slot = self.expect(what)?;
        }
        self.next().map_or(Ok(found), |extra| Err(extra.expected("')'")))
    }
}

/// Text that was copied from a web page or a paper has such characters for its spaces.
fn is_invisible(character: char) -> bool {
    let has_no_width = matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    has_no_width || ((character.is_whitespace() || character.is_control()) && !character.is_ascii_whitespace())
}

/// A string literal.
pub(super) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// The items between parentheses.
pub(super) fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!("({})", Vec::from_iter(items).join(separator))
}

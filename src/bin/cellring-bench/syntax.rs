//! Just enough of SMT-LIB's syntax to cut scripts and replies into pieces. An expression is a slice of the text, so
//! depth costs nothing, and what a solver gets is spelled as in the benchmark.

use std::io::Read;

use crate::encoding::Decoder;

/// The ranges of the parentheses and atoms in a text, without its comments.
struct Tokens<'a> {
    text: &'a [u8],
    at: usize,
}

impl Tokens<'_> {
    /// The first place from `start` whose byte fits, or the end.
    fn first_from(&self, start: usize, fits: impl Fn(u8) -> bool) -> usize {
        self.text[start..].iter().position(|&byte| fits(byte)).map_or(self.text.len(), |offset| start + offset)
    }
}

impl Iterator for Tokens<'_> {
    type Item = std::ops::Range<usize>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let start = self.first_from(self.at, |byte| !byte.is_ascii_whitespace());
            self.at = match *self.text.get(start)? {
                b';' => {
                    self.at = self.first_from(start, |byte| byte == b'\n' || byte == b'\r');
                    continue;
                }
                // Files that were joined have a byte-order mark at each seam.
                0xef if self.text[start..].starts_with("\u{feff}".as_bytes()) => {
                    self.at = start + 3;
                    continue;
                }
                b'(' | b')' => start + 1,
                // A doubled quote inside a string reads as two strings in a row, which changes nothing here.
                quote @ (b'"' | b'|') => (self.first_from(start + 1, |byte| byte == quote) + 1).min(self.text.len()),
                _ => self.first_from(start, |byte| {
                    byte.is_ascii_whitespace() || matches!(byte, b'(' | b')' | b';' | b'"' | b'|')
                }),
            };
            return Some(start..self.at);
        }
    }
}

fn ranges(text: &str) -> Tokens<'_> {
    Tokens { text: text.as_bytes(), at: 0 }
}

pub fn tokens(text: &str) -> impl Iterator<Item = &str> {
    ranges(text).map(|range| &text[range])
}

/// The expressions of a text, or in the end what is wrong with its parentheses.
pub fn expressions(text: &str) -> impl Iterator<Item = Result<&str, String>> {
    let mut tokens = ranges(text);
    std::iter::from_fn(move || {
        let first = tokens.next()?;
        let fault = |cause| Some(Err(format!("line {}: {cause}", lines(&text[..first.start]).count())));
        let (mut depth, mut token) = (0usize, first.clone());
        loop {
            match text.as_bytes()[token.start] {
                b'(' => depth += 1,
                b')' if depth == 0 => return fault("a ')' closes nothing"),
                b')' => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                return Some(Ok(&text[first.start..token.end]));
            }
            let Some(next) = tokens.next() else { return fault("a '(' is never closed") };
            token = next;
        }
    })
}

/// The members of a list. An atom has none.
pub fn members(expression: &str) -> Vec<&str> {
    let inside = expression.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    expressions(inside.unwrap_or_default()).map_while(Result::ok).collect()
}

/// The first token inside a list, or nothing for an atom.
pub fn head(expression: &str) -> &str {
    expression.strip_prefix('(').and_then(|rest| tokens(rest).next()).unwrap_or_default()
}

/// `|x|` and `x` are one symbol.
pub fn symbol(atom: &str) -> &str {
    atom.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')).unwrap_or(atom)
}

/// A copy of `text` in which each list with one of these heads is replaced, unless `replace` gives `None`.
pub fn replace_lists<E>(
    text: &str,
    heads: &[&str],
    mut replace: impl FnMut(&str) -> Result<Option<String>, E>,
) -> Result<String, E> {
    let (mut copy, mut copied) = (String::new(), 0);
    for token in ranges(text) {
        if token.start >= copied
            && heads.contains(&head(&text[token.start..]))
            && let Some(Ok(list)) = expressions(&text[token.start..]).next()
            && let Some(replacement) = replace(list)?
        {
            copy.extend([&text[copied..token.start], " ", &replacement, " "]);
            copied = token.start + list.len();
        }
    }
    Ok(copy + &text[copied..])
}

/// With any line ends. After a last line end comes an empty line.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\r', '\n']))
}

/// Text from UTF-8, UTF-16 or Latin-1, as the solver reads it.
pub fn decode(bytes: Vec<u8>) -> String {
    let bytes = match String::from_utf8(bytes) {
        // This saves a copy of a large file. UTF-16 can be valid UTF-8, but then it has zeros.
        Ok(text) if !text.contains('\0') => return text,
        Ok(text) => text.into_bytes(),
        Err(error) => error.into_bytes(),
    };
    let mut text = String::new();
    Decoder::new(&bytes[..]).read_to_string(&mut text).expect("a slice can be read, and the decoder gives UTF-8");
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parentheses_in_strings_symbols_and_comments_do_not_count() {
        let text = "; (\n(a \"x\"\")\" |(| ; )\n (b))c ()";
        let found: Result<Vec<_>, _> = expressions(text).collect();
        assert_eq!(found.unwrap(), ["(a \"x\"\")\" |(| ; )\n (b))", "c", "()"]);
        assert_eq!(members("( f (g x) |y z|)"), ["f", "(g x)", "|y z|"]);
        assert_eq!((head("( ;c\n f x)"), head("f")), ("f", ""));
    }

    #[test]
    fn unbalanced_text_names_the_line() {
        assert_eq!(expressions("(a)\n(b |)").last(), Some(Err("line 2: a '(' is never closed".into())));
        assert_eq!(expressions("(a))").last(), Some(Err("line 1: a ')' closes nothing".into())));
    }

    #[test]
    fn only_outermost_matching_lists_are_replaced() {
        let copy = replace_lists("(f (g (g 1)) (h (g 2)))", &["g"], |list| Ok::<_, ()>(Some(list.len().to_string())));
        assert_eq!(copy.unwrap(), "(f  9  (h  5 ))");
    }
}

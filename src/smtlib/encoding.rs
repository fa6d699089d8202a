//! Input as people save it, turned into UTF-8: UTF-16 is recognised, and a byte that is no UTF-8 is read as Latin-1.

use std::io::{self, Read};

const CHUNK: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

/// It waits for more input only in the middle of a character, so it works on a pipe.
pub(super) struct Decoder<R> {
    input: R,
    encoding: Option<Encoding>,
    raw: Vec<u8>,
    /// How much of `raw` is input that has not been decoded.
    filled: usize,
    decoded: io::Cursor<Vec<u8>>,
}

impl<R: Read> Decoder<R> {
    pub fn new(input: R) -> Decoder<R> {
        Decoder { input, encoding: None, raw: vec![0; CHUNK], filled: 0, decoded: io::Cursor::default() }
    }

    /// Returns how many bytes were used.
    fn decode(&mut self, at_end: bool) -> usize {
        let (raw, text) = (&self.raw[..self.filled], self.decoded.get_mut());
        // A script starts with a byte-order mark or with an ASCII character.
        let encoding = *self.encoding.get_or_insert(match raw {
            [0xff, 0xfe, ..] | [1..=127, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=127, ..] => Encoding::Utf16(u16::from_be_bytes),
            _ => Encoding::Utf8,
        });
        let mut used = 0;
        match encoding {
            Encoding::Utf8 => {
                while let Err(error) = std::str::from_utf8(&raw[used..]) {
                    text.extend(&raw[used..][..error.valid_up_to()]);
                    used += error.valid_up_to();
                    if error.error_len().is_none() && !at_end {
                        return used;
                    }
                    text.extend(char::from(raw[used]).encode_utf8(&mut [0; 4]).bytes());
                    used += 1;
                }
                text.extend(&raw[used..]);
                raw.len()
            }
            Encoding::Utf16(unit) => {
                let mut units: Vec<u16> = raw.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
                // The first half of a surrogate pair waits for the second.
                units.pop_if(|last| (0xd800..0xdc00).contains(last) && !at_end);
                text.extend(String::from_utf16_lossy(&units).bytes());
                2 * units.len()
            }
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let count = self.input.read(&mut self.raw[self.filled..])?;
            self.filled += count;
            if count > 0 && self.encoding.is_none() && self.filled < 2 {
                continue;
            }
            self.decoded.get_mut().clear();
            self.decoded.set_position(0);
            let used = self.decode(count == 0);
            self.raw.copy_within(used..self.filled, 0);
            self.filled -= used;
            if count == 0 {
                break;
            }
        }
        self.decoded.read(buffer)
    }
}

//! Reads a text file as UTF-8, whatever its encoding.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;
use crate::stream::Stream;

/// Turns UTF-16 or a named encoding into UTF-8, and passes other bytes as they are.
#[derive(Debug)]
pub(crate) struct Utf8Reader {
    pub(crate) stream: Stream,
    /// There is no decoder when nothing needs decoding, and after the end of the file.
    decoder: Option<Box<Decoder>>,
    encoding: Option<&'static Encoding>,
    decoded: Cursor<Vec<u8>>,
    bytes_read: u64,
}

impl Utf8Reader {
    /// Starts to decode. An encoding that the file's first bytes show takes precedence over
    /// `named`.
    pub(crate) fn new(stream: Stream, named: Option<&'static Encoding>) -> Result<Self, Error> {
        let encoding = match stream.start() {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(Error::invalid(&stream.path, "the file is UTF-32; save it as UTF-8"));
            }
            [0xef, 0xbb, 0xbf, ..] => None,
            start => utf_16(start).or(named.filter(|&encoding| encoding != UTF_8)),
        };
        let decoder = new_decoder(encoding);
        Ok(Self { stream, decoder, encoding, decoded: Cursor::default(), bytes_read: 0 })
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Error> {
        self.decoder = new_decoder(self.encoding);
        self.decoded = Cursor::default();
        self.bytes_read = 0;
        self.stream.seek(0)
    }

    /// How far into the file reading has come. It is an estimate while decoded text waits.
    pub(crate) fn position(&self) -> u64 {
        let waiting = self.decoded.get_ref().len() as u64 - self.decoded.position();
        self.bytes_read.saturating_sub(waiting)
    }

    pub(crate) fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let waiting = self.decoded.read(buffer)?;
            if waiting > 0 {
                return Ok(waiting);
            }
            let added = self.stream.read(buffer)?;
            self.bytes_read += added as u64;
            let Some(decoder) = &mut self.decoder else { return Ok(added) };
            self.decoded.set_position(0);
            decode(decoder, &buffer[..added], self.decoded.get_mut());
            if added == 0 {
                self.decoder = None;
            }
        }
    }
}

/// Tells the form of UTF-16 that a file's `start` shows, by a byte-order mark or by ASCII letters.
pub(crate) fn utf_16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn new_decoder(encoding: Option<&'static Encoding>) -> Option<Box<Decoder>> {
    encoding.map(|encoding| Box::new(encoding.new_decoder_without_bom_handling()))
}

/// Decodes `bytes` into `text`; empty `bytes` mean the end of the file. Malformed input becomes a
/// byte that is invalid in UTF-8, so that it is an error only where the text is used.
fn decode(decoder: &mut Decoder, mut bytes: &[u8], text: &mut Vec<u8>) {
    let is_last = bytes.is_empty();
    let mut block = [0; 4096];
    text.clear();
    loop {
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(bytes, &mut block, is_last);
        text.extend_from_slice(&block[..written]);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(0xff),
        }
    }
}

//! An open file or pipe whose first bytes have been seen, and its text as UTF-8.

use std::fs::File;
use std::io::{self, Chain, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;
use crate::compressed::{GZIP_MAGIC, Gunzip};

/// A file whose first bytes are kept, so that its format can be detected even if it is a pipe.
/// What gzip has packed arrives unpacked.
#[derive(Debug)]
pub(crate) struct Stream {
    pub(crate) path: PathBuf,
    /// Unknown for a pipe, a device or a packed file.
    pub(crate) size: Option<u64>,
    start: Cursor<Vec<u8>>,
    file: File,
    gunzip: Option<Box<Gunzip<Packed>>>,
}

/// The first bytes of a packed file, and the rest.
type Packed = Chain<Cursor<Vec<u8>>, File>;

/// Whether `path` is `-`, and there is no file of that name.
pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-") && !path.exists()
}

fn standard_input() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}

impl Stream {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let is_input = is_standard_input(path);
        let name = if is_input { Path::new("standard input") } else { path };
        let file = if is_input { standard_input() } else { File::open(path) };
        let stream = Self::of(name, file.map_err(|cause| Error::io(name, "open", cause))?)?;
        // A file that the shell has opened may have been read in part.
        Ok(Self { size: stream.size.filter(|_| !is_input), ..stream })
    }

    /// Errors will name `path`.
    pub(crate) fn of(path: &Path, file: File) -> Result<Self, Error> {
        let size = file.metadata().ok().filter(|meta| meta.is_file()).map(|meta| meta.len());
        let mut stream =
            Self { path: path.into(), size, start: Cursor::default(), file, gunzip: None };
        stream.begin().map_err(|cause| Error::io(path, "read", cause))?;
        Ok(stream)
    }

    /// Reads the first bytes.
    fn begin(&mut self) -> io::Result<()> {
        let mut start = Vec::new();
        (&self.file).take(8).read_to_end(&mut start)?;
        if start.starts_with(GZIP_MAGIC) {
            let packed = Cursor::new(std::mem::take(&mut start)).chain(self.file.try_clone()?);
            self.gunzip.insert(Box::new(Gunzip::new(packed))).take(8).read_to_end(&mut start)?;
            self.size = None;
        }
        self.start = Cursor::new(start);
        Ok(())
    }

    /// The first eight bytes, if there are that many.
    pub(crate) fn start(&self) -> &[u8] {
        self.start.get_ref()
    }

    pub(crate) fn is_packed(&self) -> bool {
        self.gunzip.is_some()
    }

    pub(crate) fn seek(&mut self, position: u64) -> Result<(), Error> {
        let moved = if self.gunzip.is_some() {
            let restarted = self.file.rewind().and_then(|()| self.begin());
            restarted.and_then(|()| io::copy(&mut self.take(position), &mut io::sink()))
        } else {
            self.start.set_position(self.start().len() as u64);
            self.file.seek(io::SeekFrom::Start(position))
        };
        moved.map(drop).map_err(|cause| Error::io(&self.path, "read again", cause))
    }

    /// Copies the rest into a temporary file, for a reader that has to seek.
    pub(crate) fn copy_to(&mut self, mut copy: &File) -> Result<(), Error> {
        let mut block = vec![0; 128 << 10];
        let mut is_first = true;
        loop {
            block.clear();
            let read = self.take(128 << 10).read_to_end(&mut block);
            read.map_err(|cause| Error::io(&self.path, "read", cause))?;
            // No format starts with so many zeros, and /dev/zero would fill the disk.
            if block.is_empty()
                || (is_first && block.len() > 4096 && block.iter().all(|&byte| byte == 0))
            {
                return copy.rewind().map_err(cannot_copy);
            }
            copy.write_all(&block).map_err(cannot_copy)?;
            is_first = false;
        }
    }
}

pub(crate) fn cannot_copy(cause: io::Error) -> Error {
    Error::io(&std::env::temp_dir(), "write", cause)
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let result = match &mut self.gunzip {
                Some(gunzip) => (&mut self.start).chain(gunzip).read(buffer),
                None => (&mut self.start).chain(&self.file).read(buffer),
            };
            match result {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

/// Turns UTF-16 or a named encoding into UTF-8, and passes other bytes as they are.
#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) stream: Stream,
    /// Absent when nothing needs decoding, and after the end of the file.
    decoder: Option<Box<Decoder>>,
    encoding: Option<&'static Encoding>,
    decoded: Cursor<Vec<u8>>,
    bytes_read: u64,
}

impl Text {
    /// An encoding that the file's first bytes show takes precedence over `named`.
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

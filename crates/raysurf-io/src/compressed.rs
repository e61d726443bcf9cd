//! Compressed input, and the limit on what it may expand to.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use flate2::read::ZlibDecoder;

use crate::memory::OUT_OF_MEMORY;

pub(crate) const GZIP_MAGIC: &[u8] = b"\x1f\x8b\x08";
const FREE_BYTES: u64 = 256 << 20;
const MOST_GROWTH: u64 = 100;

/// The number of bytes that a file's compressed parts may still expand to.
#[derive(Debug)]
pub(crate) struct Allowance(u64);

impl Allowance {
    pub(crate) fn of(file_size: u64) -> Self {
        Self(file_size.saturating_mul(MOST_GROWTH).saturating_add(FREE_BYTES))
    }

    pub(crate) fn spend(&mut self, bytes: u64) -> Result<(), String> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| {
            format!(
                "the data expands to more than {} MiB plus {MOST_GROWTH} times the file's size; \
                 save it without compression",
                FREE_BYTES >> 20
            )
        })?;
        Ok(())
    }

    /// Copies all that `from` expands to.
    pub(crate) fn copy(&mut self, from: impl Read, to: &mut impl io::Write) -> Result<(), String> {
        let copied = io::copy(&mut from.take(self.0.saturating_add(1)), to);
        self.spend(copied.map_err(damaged)?)
    }

    /// Appends what `zlib` expands to.
    pub(crate) fn inflate(&mut self, zlib: &[u8], bytes: &mut Vec<u8>) -> Result<(), String> {
        self.copy(ZlibDecoder::new(zlib), &mut Appender(bytes))
    }
}

/// Writes to a vector, and gives an error if that cannot grow.
struct Appender<'a>(&'a mut Vec<u8>);

impl io::Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn damaged(cause: io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::OutOfMemory => OUT_OF_MEMORY.into(),
        _ => format!("compressed data is damaged: {cause}"),
    }
}

/// Unpacks a stream, whose allowance grows as it is read.
#[derive(Debug)]
pub(crate) struct Gunzip<R> {
    /// The member that is being read. Joined files have several.
    member: Option<GzDecoder<BufReader<io::Take<R>>>>,
    is_in_padding: bool,
    expanded: u64,
}

impl<R: Read> Gunzip<R> {
    pub(crate) fn new(packed: R) -> Self {
        let packed = BufReader::with_capacity(32 << 10, packed.take(u64::MAX));
        Self { member: Some(GzDecoder::new(packed)), is_in_padding: false, expanded: 0 }
    }

    /// Unpacks more bytes. Zeros may follow the last member, as they do from a tape or a disk's
    /// last block.
    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let added = member.read(buffer)?;
            if added > 0 || buffer.is_empty() {
                return Ok(added);
            }
            let packed = member.get_mut();
            let ahead = packed.fill_buf()?;
            match ahead.iter().take_while(|&&byte| byte == 0).count() {
                _ if ahead.is_empty() => break,
                0 if self.is_in_padding => return Err(io::Error::other("it goes on after zeros")),
                0 => self.member = self.member.take().map(|old| GzDecoder::new(old.into_inner())),
                zeros => {
                    packed.consume(zeros);
                    self.is_in_padding = true;
                }
            }
        }
        Ok(0)
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let invalid = |problem| io::Error::new(io::ErrorKind::InvalidData, problem);
        let added = self.unpack(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None => invalid(format!("the gzip data is damaged or cut short: {cause}")),
        })?;
        self.expanded += added as u64;
        let packed =
            self.member.as_ref().map_or(0, |member| u64::MAX - member.get_ref().get_ref().limit());
        Allowance::of(packed).spend(self.expanded).map_err(invalid)?;
        Ok(added)
    }
}

//! Decompresses gzip as a stream, and stops as soon as it expands past the limit.

use std::io::{self, BufRead, Read, Take};

use flate2::bufread::MultiGzDecoder;

use crate::{Diagnostic, limits};

pub struct Gunzip<R> {
    /// The `Take` only counts.
    decoder: MultiGzDecoder<Take<R>>,
    expanded: u64,
}

impl<R: BufRead> Gunzip<R> {
    pub fn new(packed: R) -> Self {
        Self { decoder: MultiGzDecoder::new(packed.take(u64::MAX)), expanded: 0 }
    }
}

/// Each error holds a [`Diagnostic`].
impl<R: BufRead> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            let cause = format!("the gzip data is truncated or damaged ({error})");
            io::Error::other(Diagnostic::new("bad-gzip", cause, "copy or compress the file again"))
        })?;
        self.expanded += count as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.expanded > limits::GZIP_FREE_BYTES + packed * limits::GZIP_RATIO {
            let cause = format!("the gzip data expands past the limit of {} times its size", limits::GZIP_RATIO);
            return Err(io::Error::other(Diagnostic::new(
                "too-large",
                cause,
                "if the file is sound, decompress it first",
            )));
        }
        Ok(count)
    }
}

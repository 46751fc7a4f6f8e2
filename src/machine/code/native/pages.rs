//! Executable memory. It is never writable and executable at once.

use memmap2::{Mmap, MmapMut};

const CHUNK: usize = 128 << 10;
const ALIGNMENT: usize = 64;

/// The system will not run code that a process has made, or Cranelift does not know the processor.
#[derive(Debug)]
pub(super) struct Refused;

#[derive(Default)]
pub(super) struct Pages {
    chunks: Vec<Mmap>,
    /// The first free byte of the last chunk.
    used: usize,
}

impl Pages {
    /// Gives the address of a copy of `code`. After a refusal, no address that it has given may be used.
    pub(super) fn add(&mut self, code: &[u8]) -> Result<usize, Refused> {
        let mut chunk = match self.chunks.pop_if(|last| self.used + code.len() <= last.len()) {
            Some(last) => last.make_mut(),
            None => {
                self.used = 0;
                MmapMut::map_anon(code.len().max(CHUNK))
            }
        }
        .map_err(|_| Refused)?;
        chunk[self.used..][..code.len()].copy_from_slice(code);
        let address = chunk[self.used..].as_ptr().expose_provenance();
        self.chunks.push(chunk.make_exec().map_err(|_| Refused)?);
        self.used = (self.used + code.len()).next_multiple_of(ALIGNMENT);
        Ok(address)
    }

    pub(super) fn bytes(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.len()).sum()
    }
}

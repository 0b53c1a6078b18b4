//! A JPEG's coded data, as bits and Huffman symbols.

/// The outcome of a check. An error says what is wrong with the file.
pub(super) type Result<T> = std::result::Result<T, &'static str>;

/// One table of Huffman codes.
pub(super) struct HuffmanTable<'a> {
    /// For each length of code: the smallest 16 bits that start a longer code, and the number of
    /// shorter codes.
    lengths: [(u32, usize); 16],
    symbols: &'a [u8],
}

impl<'a> HuffmanTable<'a> {
    /// Takes a table from the start of `bytes`: a count for each length, then the symbols.
    pub fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let counts = bytes.split_off(..16)?;
        let (mut end, mut total) = (0, 0);
        let lengths = std::array::from_fn(|index| {
            let shorter = total;
            end += u32::from(counts[index]) << (15 - index);
            total += usize::from(counts[index]);
            (end, shorter)
        });
        Some(Self { lengths, symbols: bytes.split_off(..total)? })
    }
}

/// The data between two markers.
pub(super) struct BitReader {
    bytes: Vec<u8>,
    position: usize,
}

impl BitReader {
    /// Takes `rest` up to its next marker, and undoes the stuffing of `ff` as `ff 00`. Fill bytes
    /// before the marker are dropped.
    pub fn take(rest: &mut &[u8]) -> Self {
        let mut bytes = Vec::new();
        loop {
            let plain = rest.iter().position(|&byte| byte == 0xff).unwrap_or(rest.len());
            bytes.extend(&rest[..plain]);
            *rest = &rest[plain..];
            match **rest {
                [0xff, 0xff, ..] => *rest = &rest[1..],
                [0xff, 0, ..] => {
                    bytes.push(0xff);
                    *rest = &rest[2..];
                }
                _ => return Self { bytes, position: 0 },
            }
        }
    }

    /// The next 16 bits, with zeros past the end.
    fn peek(&self) -> u32 {
        let byte = |at: usize| self.bytes.get(self.position / 8 + at).copied().unwrap_or(0);
        u32::from_be_bytes([byte(0), byte(1), byte(2), 0]) << (self.position % 8) >> 16
    }

    pub fn skip(&mut self, count: u32) -> Result<()> {
        self.position += count as usize;
        if self.position > 8 * self.bytes.len() {
            Err("some of its data is missing")
        } else {
            Ok(())
        }
    }

    /// Reads a number of up to 16 bits.
    pub fn number(&mut self, size: u32) -> Result<u32> {
        let number = self.peek() >> (16 - size);
        self.skip(size).map(|()| number)
    }

    /// Reads the next symbol, and returns its high and its low four bits.
    pub fn symbol(&mut self, codes: &HuffmanTable) -> Result<(u32, u32)> {
        let (next, mut start) = (self.peek(), 0);
        for (length, &(end, shorter)) in (1..).zip(&codes.lengths) {
            if next < end {
                let symbol = codes.symbols[shorter + ((next - start) >> (16 - length)) as usize];
                return self
                    .skip(length)
                    .map(|()| (u32::from(symbol >> 4), u32::from(symbol & 15)));
            }
            start = end;
        }
        Err("its data holds a code that means nothing")
    }

    /// Checks that nothing is left but padding, of which some encoders write whole bytes.
    pub fn finish(self) -> Result<()> {
        let left = &self.bytes[self.position.div_ceil(8)..];
        let is_padding = [0, 0xff].iter().any(|pad| left.iter().all(|byte| byte == pad));
        if is_padding { Ok(()) } else { Err("it has more data than its picture takes") }
    }
}

//! Checks that a JPEG's data codes exactly the blocks that its headers call for.
//!
//! Decoders make up what is missing and drop what is left over, so a damaged scan would reach the
//! program as wrong pixels. A JPEG has no checksum, and counting its blocks is the only way to
//! notice that bytes were lost or changed. The decoder does not report that count, so this module
//! parses the segments and walks the Huffman codes itself. It computes no pixels.
//!
//! In this module a *scan* is the JPEG term: one pass over the picture, for some components and
//! coefficients.

use super::bits::{BitReader, HuffmanTable, Result};
use super::blocks::{Band, Blocks};
use crate::scan::grey::{CUT_SHORT, MAX_PIXELS};

/// The most scans in a file. This bounds the time, since each is a pass over the whole picture
/// however few bytes it has.
const MAX_SCANS: usize = 100;

// The second bytes of markers.
const BASELINE: u8 = 0xc0;
const PROGRESSIVE: u8 = 0xc2;
const HUFFMAN_TABLES: u8 = 0xc4;
const FIRST_RESTART: u8 = 0xd0;
const START_OF_IMAGE: u8 = 0xd8;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;
const RESTART_INTERVAL: u8 = 0xdd;

const BAD_HEADER: &str = "one of its headers is damaged";

/// What the segments so far have said.
#[derive(Default)]
struct Image<'a> {
    size: [usize; 2],
    is_progressive: bool,
    components: Vec<Component>,
    /// The Huffman tables for DC coefficients, and those for AC coefficients.
    tables: [[Option<HuffmanTable<'a>>; 4]; 2],
    restart_interval: usize,
    scans: usize,
    /// Whether bytes that belong to no segment came after the first scan had begun.
    has_late_strays: bool,
}

struct Component {
    id: u8,
    /// Its sampling factors: how many of its blocks are in one minimum coded unit, across and down.
    sampling: [usize; 2],
    /// For each coefficient, the lowest bit that any scan has coded so far.
    lowest_bits: [Option<u8>; 64],
    /// For each block of a progressive image, its coefficients that are not zero.
    nonzero: Vec<u64>,
}

pub(super) fn check(bytes: &[u8]) -> Result<()> {
    let mut image = Image::default();
    image.read(bytes)?;
    let is_begun = |component: &Component| component.lowest_bits[0].is_some();
    if image.scans == 0 || !image.components.iter().all(is_begun) {
        return Err(CUT_SHORT);
    }
    // Stray bytes between scans may be a scan whose marker was damaged. Then some bits are missing.
    let is_complete = |component: &Component| component.lowest_bits == [Some(0); 64];
    if image.has_late_strays && !image.components.iter().all(is_complete) {
        return Err(BAD_HEADER);
    }
    Ok(())
}

impl<'a> Image<'a> {
    fn read(&mut self, mut rest: &'a [u8]) -> Result<()> {
        loop {
            match *rest {
                [0xff, END_OF_IMAGE, ..] => return Ok(()),
                [0xff, 0xff, ..] => rest = &rest[1..],
                [0xff, FIRST_RESTART..=START_OF_IMAGE, ..] => rest = &rest[2..],
                [0xff, marker @ 0xc0..=0xfe, high, low, ..] => {
                    let end = 2 + number(high, low);
                    let segment = rest.split_off(..end).ok_or(CUT_SHORT)?;
                    self.read_segment(marker, segment.get(4..).ok_or(BAD_HEADER)?, &mut rest)?;
                }
                // Some cameras and scanners leave stray bytes between two segments.
                [..0xff, _, ..] | [0xff, 0, ..] => {
                    self.has_late_strays |= self.scans > 0;
                    rest = &rest[1..];
                }
                [_, _, _, _, ..] => return Err(BAD_HEADER),
                _ => return Err(CUT_SHORT),
            }
        }
    }

    fn read_segment(&mut self, marker: u8, mut body: &'a [u8], rest: &mut &[u8]) -> Result<()> {
        match (marker, body) {
            (BASELINE..=PROGRESSIVE, _) => {
                self.is_progressive = marker == PROGRESSIVE;
                self.read_frame(body).ok_or(BAD_HEADER)?;
            }
            (HUFFMAN_TABLES, _) => {
                while let Some(&slot) = body.split_off_first() {
                    let [class, index] = nibbles(slot);
                    let slot = self.tables.get_mut(class).and_then(|class| class.get_mut(index));
                    *slot.ok_or(BAD_HEADER)? =
                        Some(HuffmanTable::take(&mut body).ok_or(BAD_HEADER)?);
                }
            }
            (0xc3..=0xcf, _) => return Err("it is neither a baseline nor a progressive JPEG"),
            (RESTART_INTERVAL, &[high, low]) => self.restart_interval = number(high, low),
            (START_OF_SCAN, _) => self.read_scan(body, rest)?,
            _ => {}
        }
        Ok(())
    }

    fn read_frame(&mut self, body: &[u8]) -> Option<()> {
        let (&[_, y1, y0, x1, x0, count], list) = body.split_first_chunk()?;
        self.size = [number(x1, x0), number(y1, y0)];
        let is_first = self.components.is_empty();
        for &[id, sampling, _] in list.as_chunks().0.iter().take(4) {
            let sampling = nibbles(sampling);
            let lowest_bits = [None; 64];
            self.components.push(Component { id, sampling, lowest_bits, nonzero: Vec::new() });
        }
        let is_valid = is_first
            && self.components.len() == usize::from(count)
            && (1..=MAX_PIXELS).contains(&(self.size[0] as u64 * self.size[1] as u64))
            && self.components.iter().flat_map(|it| it.sampling).all(|n| (1..=4).contains(&n));
        is_valid.then_some(())
    }

    fn read_scan(&mut self, header: &[u8], rest: &mut &[u8]) -> Result<()> {
        self.scans += 1;
        if self.scans > MAX_SCANS {
            return Err("it has over 100 scans");
        }
        let (members, band) = self.read_scan_header(header).ok_or(BAD_HEADER)?;
        // A scan of one component codes it block by block. A scan of several interleaves them, in
        // units that hold some blocks of each.
        let lone = (members.len() == 1).then(|| self.components[members[0].0].sampling);
        let units_along = |axis: usize| {
            let finest = self.components.iter().map(|it| it.sampling[axis]).max().unwrap_or(1);
            (self.size[axis] * lone.unwrap_or([1, 1])[axis]).div_ceil(8 * finest)
        };
        let units = units_along(0) * units_along(1);
        if band.first > 0 {
            self.components[members[0].0].nonzero.resize(units, 0);
        }

        let interval = if self.restart_interval == 0 { units } else { self.restart_interval };
        for (index, start) in (0..units).step_by(interval).enumerate() {
            if let Some(earlier) = index.checked_sub(1) {
                let marker = [0xff, FIRST_RESTART + (earlier % 8) as u8];
                *rest = rest.strip_prefix(&marker).ok_or("some of its data is missing")?;
            }
            let mut blocks = Blocks { bits: BitReader::take(rest), band, end_of_band_run: 0 };
            for unit in start..units.min(start + interval) {
                for &(member, tables) in &members {
                    let Component { sampling, nonzero, .. } = &mut self.components[member];
                    let tables = [0, 1].map(|class| self.tables[class][tables[class]].as_ref());
                    for _ in 0..if lone.is_some() { 1 } else { sampling[0] * sampling[1] } {
                        blocks.skip(tables, nonzero.get_mut(unit).unwrap_or(&mut 0))?;
                    }
                }
            }
            blocks.bits.finish()?;
        }
        Ok(())
    }

    /// The scan's components with their tables, and its band. Returns `None` if the header is
    /// damaged, or does not continue from the earlier scans.
    fn read_scan_header(&mut self, header: &[u8]) -> Option<(Vec<Member>, Band)> {
        let [count @ 1..=4, ref list @ .., first, last, bits] = *header else { return None };
        let (first, last) = if self.is_progressive { (first, last) } else { (0, 63) };
        let (high, low) = if self.is_progressive { (bits >> 4, bits & 15) } else { (0, 0) };
        let is_band = if first == 0 { last == 0 } else { first <= last && count == 1 };
        if list.len() != 2 * usize::from(count) || (self.is_progressive && !is_band) {
            return None;
        }
        let member = |&[id, tables]: &[u8; 2]| {
            let index = self.components.iter().position(|component| component.id == id)?;
            let lowest = self.components[index].lowest_bits.get_mut(first.into()..=last.into())?;
            let follows = lowest.iter().all(|&bit| bit == (high > 0).then_some(high));
            lowest.fill(Some(low));
            (follows && tables & !0x33 == 0).then_some((index, nibbles(tables)))
        };
        let members = list.as_chunks().0.iter().map(member).collect::<Option<_>>()?;
        Some((members, Band { first: first.into(), last: last.into(), refines: high > 0 }))
    }
}

/// A component's index, and the indices of its two tables.
type Member = (usize, [usize; 2]);

fn number(high: u8, low: u8) -> usize {
    u16::from_be_bytes([high, low]).into()
}

fn nibbles(byte: u8) -> [usize; 2] {
    [byte >> 4, byte & 15].map(usize::from)
}

//! A decoded picture, and the limits on its size.

/// The most pixels in an input frame.
pub(super) const MAX_PIXELS: u64 = 1 << 28;
/// A buffer of at least this size is given a block of its own; see [`room_for`].
const LARGE_BUFFER: usize = 1 << 20;
/// Just over the largest block that glibc keeps for itself when it is freed.
const OWN_BLOCK: usize = 33 << 20;

/// The cause that every decoder gives for a file that is cut short.
pub(super) const CUT_SHORT: &str = "it ends too soon";

/// The outcome of decoding. An error is a phrase about the file, such as [`CUT_SHORT`].
pub(super) type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A picture of 8-bit grey, row by row from the top.
pub(super) struct Grey {
    pub width: u32,
    pub height: u32,
    pub pixels: Vec<u8>,
}

/// The number of pixels, if a frame may have this size.
pub(super) fn pixel_count(width: u32, height: u32) -> Result<usize> {
    match u64::from(width) * u64::from(height) {
        count @ 1..=MAX_PIXELS => Ok(count as usize),
        _ => Err(format!("it is {width} x {height}; a frame has 1 to {MAX_PIXELS} pixels").into()),
    }
}

/// Asks whether the host has `bytes` to spare, since a decoder that finds none aborts the process.
/// A cap on memory, as schedulers set, is then a fault that loses no output.
pub(super) fn require_memory(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    std::hint::black_box(trial);
    outcome.map_err(|_| format!("this host cannot spare the {} MiB it takes", bytes >> 20).into())
}

/// An empty buffer for `count` bytes.
///
/// glibc keeps freed blocks of up to 32 MiB in each thread's own heap, where a long reel would
/// collect several frames' worth. A larger block goes back to the host, and costs only what is used.
pub(super) fn room_for(count: usize) -> Result<Vec<u8>> {
    let size = if count < LARGE_BUFFER { count } else { count.max(OWN_BLOCK) };
    require_memory(size).map(|()| Vec::with_capacity(size))
}

/// A buffer of `count` zeros.
pub(super) fn zeros(count: usize) -> Result<Vec<u8>> {
    let mut buffer = room_for(count)?;
    buffer.resize(count, 0);
    Ok(buffer)
}

//! A decoded picture, the limit on its size, and buffers that fail cleanly when memory is short.

/// The most pixels in an input frame.
pub(super) const MAX_PIXELS: u64 = 1 << 28;
/// A buffer of at least this size is rounded up to [`UNPOOLED_BYTES`]; see [`empty_buffer`].
const LARGE_BUFFER_BYTES: usize = 1 << 20;
/// Just over the largest block that glibc keeps in its heap when it is freed.
const UNPOOLED_BYTES: usize = 33 << 20;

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

/// The number of pixels in a picture of this size, or an error if a frame cannot have it.
pub(super) fn pixel_count(width: u32, height: u32) -> Result<usize> {
    match u64::from(width) * u64::from(height) {
        count @ 1..=MAX_PIXELS => Ok(count as usize),
        _ => Err(format!("it is {width} x {height}; a frame has 1 to {MAX_PIXELS} pixels").into()),
    }
}

/// Checks that `bytes` of memory can be allocated. A decoder whose allocation fails aborts the
/// process. With this check, a cap on memory, such as job schedulers set, gives a fault and loses
/// no output.
pub(super) fn require_memory(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    std::hint::black_box(trial);
    outcome.map_err(|_| format!("this host cannot spare the {} MiB it takes", bytes >> 20).into())
}

/// An empty buffer for `count` bytes.
///
/// glibc keeps freed blocks of up to 32 MiB in each thread's own heap, where a long reel would
/// collect several frames' worth. So a large buffer is made larger than that. It then goes back to
/// the operating system when freed, and its unused part costs no physical memory.
pub(super) fn empty_buffer(count: usize) -> Result<Vec<u8>> {
    let size = if count < LARGE_BUFFER_BYTES { count } else { count.max(UNPOOLED_BYTES) };
    require_memory(size).map(|()| Vec::with_capacity(size))
}

/// A buffer of `count` zeros.
pub(super) fn zeroed_buffer(count: usize) -> Result<Vec<u8>> {
    let mut buffer = empty_buffer(count)?;
    buffer.resize(count, 0);
    Ok(buffer)
}

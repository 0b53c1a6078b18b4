//! The less usual kinds of TIFF that scanners write.

use relic_film::internal::decode_scan;

use crate::tiff_writer::*;
use crate::writers::{HEIGHT, WIDTH, bit_stream};
use crate::{assert_is_ramp, assert_no_prefix_decodes, decoded, noise, refusal, spread};

fn grey() -> Image {
    Image::new(vec![noise(256)])
}

#[test]
fn samples_of_10_12_or_14_bits_keep_their_high_bits() {
    for bits in [10, 12, 14] {
        for (photometric, channels) in [(1, 1), (2, 3)] {
            let deepen = |&grey: &u8| (u16::from(grey) << 8 | 0xff) >> (16 - bits);
            let samples = spread(&noise(256), channels, false);
            let rows = samples.chunks(WIDTH * channels);
            let strip = rows.flat_map(|row| bit_stream(row.iter().map(deepen), bits)).collect();
            let image = Image::new(vec![strip]).with(BITS, &vec![bits as u64; channels]);
            let image = image.with(PHOTOMETRIC, &[photometric]).with(CHANNELS, &[channels as u64]);
            assert_eq!(decoded(&image.file()), noise(256), "{bits} bits, {channels} channels");
        }
    }
}

#[test]
fn tiles_with_a_predictor_decode() {
    let greys = noise(256);
    let at = |x: usize, y: usize| if x < WIDTH && y < HEIGHT { greys[y * WIDTH + x] } else { 0 };
    let tile = |index: usize| {
        let (left, top) = (index % 3 * 16, index / 3 * 16);
        let difference = |(x, y)| at(x, y).wrapping_sub(if x > left { at(x - 1, y) } else { 0 });
        (0..256).map(|place| difference((left + place % 16, top + place / 16))).collect()
    };
    let image = Image::new((0..6).map(tile).collect()).with(PREDICTOR, &[2]);
    assert_eq!(decoded(&image.with(TILE_WIDTH, &[16]).with(TILE_LENGTH, &[16]).file()), greys);
}

#[test]
fn ycbcr_jpeg_decodes_in_strips_or_tiles() {
    assert_is_ramp(include_bytes!("fixtures/ramp-ycbcr.tif"));
    assert_is_ramp(include_bytes!("fixtures/ramp-ycbcr-tiled.tif"));
}

#[test]
fn group_3_and_group_4_faxes_decode() {
    // Each row is 2 white, 3 black and 32 white pixels, in the codes of ITU-T T.4.
    let (runs, end_of_line) = ("0111 10 00011011", "000000000001");
    let (first_row, same_as_above) = ("001 0111 10 1", "1 1 1");
    let later_rows = |row: String| row.repeat(HEIGHT - 1);
    let expected = [&[255; 2][..], &[0; 3], &[255; 32]].concat().repeat(HEIGHT);
    for (compression, options, code) in [
        (2, 0, format!("{runs} 00").repeat(HEIGHT)),
        (3, 0, format!("{end_of_line} {runs}").repeat(HEIGHT)),
        (3, 4, format!("0000{end_of_line} {runs} 000000 0000").repeat(HEIGHT)),
        (3, 1, format!("{end_of_line} 1 {runs}") + &later_rows(format!("{end_of_line} 0 111"))),
        (4, 0, first_row.to_owned() + &later_rows(same_as_above.to_owned())),
    ] {
        let bits = code.bytes().filter(|&digit| digit != b' ').map(|digit| (digit - b'0').into());
        let strip = bit_stream(bits, 1);
        let file = |strip: &[u8]| {
            let image = Image::new(vec![strip.to_vec()]).with(BITS, &[1]).with(PHOTOMETRIC, &[0]);
            let image = image.with(COMPRESSION, &[compression]).with(T4_OPTIONS, &[options]);
            image.with(ROWS_PER_STRIP, &[u32::MAX.into()]).file()
        };
        assert_eq!(decoded(&file(&strip)), expected, "{compression}, {options}");
        refusal(&file(&strip[..strip.len() - 4]));
    }
}

#[test]
fn old_style_lzw_decodes() {
    // The noise is long enough for the codes to grow, which the two styles do at different times.
    let strip = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 8).encode(&noise(256)).unwrap();
    assert_eq!(decoded(&Image::new(vec![strip]).with(COMPRESSION, &[5]).file()), noise(256));
}

#[test]
fn palettes_and_white_is_zero_decode_with_alpha_and_in_bigtiff() {
    let indices: Vec<u8> = noise(256).iter().map(|grey| !grey).collect();
    for scale in [257, 256, 1] {
        let map: Vec<u64> = (0..3 * 256).map(|index| (255 - index % 256) * scale).collect();
        for (photometric, has_alpha, is_big) in
            [(3, false, false), (3, true, false), (3, false, true), (0, true, false)]
        {
            let image = Image::new(vec![spread(&indices, 1, has_alpha)]).with(COLOR_MAP, &map);
            let image = image.with(PHOTOMETRIC, &[photometric]);
            let image = image.with(CHANNELS, &[1 + u64::from(has_alpha)]);
            assert_eq!(decoded(&file(&[image], is_big)), noise(256), "{scale}, {photometric}");
        }
    }
}

#[test]
fn strips_without_byte_counts_decode() {
    let greys = noise(256);
    let pack = |strip: &[u8]| strip.iter().flat_map(|&grey| [0, grey]).collect();
    let strips = || greys.chunks(8 * WIDTH);
    let plain = Image::new(strips().map(<[u8]>::to_vec).collect());
    let packed = Image::new(strips().map(pack).collect()).with(COMPRESSION, &[32773]);
    for image in [plain, packed] {
        let image = image.with(ROWS_PER_STRIP, &[8]).with(STRIP_BYTE_COUNTS, &[]);
        assert_eq!(decoded(&image.file()), greys);
    }
}

#[test]
fn previews_and_masks_are_skipped_by_their_subfile_type() {
    let preview = Image::new(vec![vec![7; WIDTH * HEIGHT]]).with(SUBFILE_TYPE, &[1]);
    let mut with_scan_below = preview.clone();
    with_scan_below.sub_images.push(grey());
    let mask = preview.clone().with(SUBFILE_TYPE, &[4]);
    for images in [
        vec![with_scan_below],
        vec![preview.clone(), grey()],
        vec![grey().with(SUBFILE_TYPE, &[2]), preview.clone(), mask],
    ] {
        assert_eq!(decoded(&file(&images, false)), noise(256));
        assert_no_prefix_decodes(&file(&images, true));
    }
    assert!(refusal(&preview.file()).contains("only a preview"));
}

#[test]
fn a_second_page_of_any_size_is_refused() {
    for rows in [HEIGHT as u64, HEIGHT as u64 - 1, 1] {
        let pages = [grey(), grey().with(LENGTH, &[rows])];
        assert!(refusal(&file(&pages, false)).contains("several pages"));
    }
}

#[test]
fn no_value_of_a_tag_makes_the_reader_panic() {
    let tiled = grey().with(TILE_WIDTH, &[48]).with(TILE_LENGTH, &[16]).with(LENGTH, &[16]);
    let colour = grey().with(LENGTH, &[7]).with(CHANNELS, &[3]).with(PHOTOMETRIC, &[2]);
    let planar = Image::new(vec![noise(256); 3]).with(CHANNELS, &[3]).with(284, &[2]);
    let fax = grey().with(BITS, &[1]).with(COMPRESSION, &[4]);
    for image in [grey(), tiled, colour, planar.with(PHOTOMETRIC, &[2]), fax] {
        for tag in 254..=347 {
            for value in [0, 1, 2, 3, 5, 7, 8, 16, 17, 1000, u32::MAX.into()] {
                let outcome = decode_scan("scan", &image.clone().with(tag, &[value]).file());
                // A panic in a decoder is reported with exactly this message.
                assert_ne!(outcome.err().as_deref(), Some("it is damaged"), "{tag}: {value}");
            }
        }
    }
}

#[test]
fn unsupported_or_damaged_tags_are_refused_with_the_cause() {
    for (tag, value, cause) in [
        (COMPRESSION, 50000, "compression 50000"),
        (COMPRESSION, 6, "old kind of JPEG"),
        (COMPRESSION, 4, "not black and white"),
        (PHOTOMETRIC, 5, "grey or RGB"),
        (PHOTOMETRIC, 3, "palette"),
        (BITS, 32, "1 to 16 bits"),
        (CHANNELS, 9, "9 samples"),
        (PREDICTOR, 3, "predictor 3"),
        (ROWS_PER_STRIP, 0, "absurd"),
        (ROWS_PER_STRIP, 1, "missing"),
        (STRIP_BYTE_COUNTS, 100, "missing"),
    ] {
        let refusal = refusal(&grey().with(tag, &[value]).file());
        assert!(refusal.contains(cause), "{tag}: {refusal}");
    }
}

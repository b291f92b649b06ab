//! Whole TIFF files against libtiff's programs, from a file to a new file.
//!
//! The picture is a mosaic of two photographs from the folder in `LZW_VECTORS`. Without them it is
//! made up.

use std::fs;
use std::path::Path;

use crate::data::{self, Corpus, samples};
use crate::measure::{heading, race};
use crate::programs::{command, is_installed, run as run_command};

const WIDTH: usize = 5376;
const HEIGHT: usize = 4096;
const PHOTO_WIDTH: usize = 768;
const PHOTO_HEIGHT: usize = 512;

pub fn run(corpus: &Corpus) {
    if !is_installed(corpus, "tiffcp") {
        return;
    }
    let rgb = picture(corpus);
    let grey = || rgb.chunks(3).map(|pixel| pixel.iter().copied().map(u16::from).sum::<u16>());
    let noise = samples::symbols(1, WIDTH * HEIGHT, 8);
    let deep =
        grey().zip(noise).flat_map(|(sum, noise)| (4 * sum + u16::from(noise % 8)).to_le_bytes());
    let float = grey().flat_map(|sum| (f32::from(sum) / 3.0).to_le_bytes());
    let bits: Vec<u8> = grey().map(|sum| u8::from(sum > 330)).collect();
    let bilevel = bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit));
    let kinds = [
        ("RGB", tiff(&rgb, 3, 8), "-r 16", ":2"),
        ("RGB in tiles", tiff(&rgb, 3, 8), "-t -w 256 -l 256", ":2"),
        ("16-bit grey", tiff(&deep.collect::<Vec<_>>(), 1, 16), "-r 16", ":2"),
        ("floating point", tiff(&float.collect::<Vec<_>>(), 1, 32), "-r 16", ":3"),
        ("bilevel", tiff(&bilevel.collect::<Vec<_>>().repeat(12), 1, 1), "-r 256", ""),
    ];
    heading(&["file", "MB", "work", "libtiff, ms", "one thread", "two threads"]);
    for (kind, bytes, layout, predictor) in kinds {
        fs::write(corpus.path("made.tif"), &bytes).unwrap();
        let compress = format!("tiffcp -c lzw{predictor} plain.tif");
        for line in [format!("tiffcp {layout} made.tif plain.tif"), format!("{compress} lzw.tif")] {
            run_command(&mut command(corpus, &line, ""));
        }
        for (theirs, ours) in [
            (&format!("{compress} out")[..], "lzw tiff -q plain.tif -o out"),
            ("tiffcp -c none lzw.tif out", "lzw tiff -q -m none lzw.tif -o out"),
            ("tiffinfo -D lzw.tif", "lzw -tq lzw.tif"),
        ] {
            let [theirs, one, two] =
                best_times(corpus, [theirs, &format!("{ours} -T1"), &format!("{ours} -T2")]);
            let (size, ms) = (bytes.len() / 1_000_000, theirs * 1e3);
            println!(
                "| {kind} | {size} | `{ours}` | {ms:.0} | {:.2}× | {:.2}× |",
                theirs / one,
                theirs / two
            );
        }
    }
}

/// Each run writes a new file, and the removal of the last one is not timed.
fn best_times(corpus: &Corpus, lines: [&str; 3]) -> [f64; 3] {
    let [mut theirs, mut one, mut two] =
        lines.map(|line| move || run_command(&mut command(corpus, line, "")));
    let mut removals = [(); 3].map(|()| || drop(fs::remove_file(corpus.path("out"))));
    let [first, second, third] = &mut removals;
    let times = race(&mut [first, &mut theirs, second, &mut one, third, &mut two]);
    [times[1], times[3], times[5]]
}

fn picture(corpus: &Corpus) -> Vec<u8> {
    let Some(vectors) = std::env::var_os("LZW_VECTORS") else {
        println!("LZW_VECTORS is not set, so the picture is made up.");
        return data::photo(3 * WIDTH * HEIGHT);
    };
    let photos = ["02", "07"].map(|number| {
        let path = Path::new(&vectors).join(format!("images/image-tiff-kodim{number}-lzw.tif"));
        let path = path.canonicalize().unwrap();
        command(corpus, "lzw decode", "")
            .arg(path)
            .stdout(std::process::Stdio::piped())
            .output()
            .unwrap()
            .stdout
    });
    // Each piece of the mosaic begins at another row, so that no strip repeats itself.
    let row_of_piece = |row: usize, piece: usize| {
        let start = (row + 37 * piece) % PHOTO_HEIGHT * 3 * PHOTO_WIDTH;
        &photos[(row / PHOTO_HEIGHT + piece) % 2][start..][..3 * PHOTO_WIDTH]
    };
    let places =
        (0..HEIGHT).flat_map(|row| (0..WIDTH / PHOTO_WIDTH).map(move |piece| (row, piece)));
    places.flat_map(|(row, piece)| row_of_piece(row, piece)).copied().collect()
}

/// Returns a TIFF of one uncompressed strip. Samples of 32 bits are floating-point numbers.
fn tiff(pixels: &[u8], samples: usize, bits: usize) -> Vec<u8> {
    let tags = [
        (256, WIDTH),
        (257, pixels.len() / (WIDTH * samples * bits / 8)),
        (258, bits),
        (262, if samples == 3 { 2 } else { 1 }),
        (273, 8),
        (277, samples),
        (279, pixels.len()),
        (339, if bits == 32 { 3 } else { 1 }),
    ];
    let word = |number: usize| (number as u32).to_le_bytes();
    let entries = tags.map(|(tag, value)| [4 << 16 | tag, 1, value].map(word).concat()).concat();
    [&b"II*\0"[..], &word(8 + pixels.len()), pixels, &[tags.len() as u8, 0], &entries, &word(0)]
        .concat()
}

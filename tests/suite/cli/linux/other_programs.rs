//! Other programs read the `.Z` files and image streams that lzw writes.

use lzw::{Effort, Format, Options};

use super::{Checks, LZW, TestDir};
use crate::support::{assert_same, encode_with, fit, samples};

const WIDTH: usize = 300;
const HEIGHT: usize = 400;

/// Returns sample images, each with its encoded stream, at default and at best effort.
fn streams(format: Format) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let images = [
        samples::mixed(1, WIDTH * HEIGHT, 20_000),
        samples::noise(1, WIDTH * HEIGHT),
        vec![1; WIDTH * HEIGHT],
    ];
    images.into_iter().flat_map(move |pixels| {
        let pixels = fit(format, &pixels);
        [Effort::Default, Effort::Best].map(|effort| {
            (pixels.clone(), encode_with(format, &Options::new().effort(effort), &pixels, 9999))
        })
    })
}

#[test]
#[ignore = "needs gzip, ncompress, libarchive and 7-Zip"]
fn four_programs_read_our_z_and_we_read_ncompress() {
    let dir = TestDir::with(&[
        ("long", &samples::mixed(1, 4_600_000, 400_000)),
        ("short", &[&samples::noise(1, 200)[..], &samples::mixed(2, 150_000, 9000)].concat()),
        ("one", b"x"),
    ]);
    for bits in 9..=16 {
        let readers: &[&str] = if bits == 9 {
            &["gzip -dc", "bsdcat"]
        } else {
            &["gzip -dc", "bsdcat", "compress -dc", "7z e -so"]
        };
        for (file, effort) in [("long", ""), ("short", "--best"), ("one", "")] {
            dir.sh(&format!("lzw compress -b{bits} {effort} -c {file} > x.Z")).success();
            for reader in readers {
                assert_same(
                    &dir.sh(&format!("{reader} x.Z")).bytes(),
                    &dir.read(file),
                    (reader, bits, file),
                );
            }
        }
        if bits > 9 {
            for zcat in ["zcat", "zcat --salvage"] {
                let script = format!("compress -b{bits} -c long | lzw {zcat} | cmp - long");
                dir.sh(&script).success().stderr("");
            }
        }
    }
}

#[test]
#[ignore = "needs GNU tar"]
fn tar_can_use_us() {
    let dir =
        TestDir::with(&[("d/a", &samples::words(1, 9000)), ("d/b", &samples::noise(1, 90_000))]);
    let script = format!(
        "mkdir bin x y
         ln -s {LZW} bin/compress
         PATH=$PWD/bin:$PATH
         tar -cZf a.tar.Z d
         tar -xZf a.tar.Z -C x
         diff -r d x/d
         tar -I 'lzw compress' -cf b.tar.Z d
         tar -I 'lzw compress' -xf b.tar.Z -C y
         diff -r d y/d
         cmp a.tar.Z b.tar.Z"
    );
    dir.sh(&script).success().stderr("");
}

#[test]
#[ignore = "needs qpdf"]
fn qpdf_reads_our_pdf_streams() {
    for early_change in [false, true] {
        for (pixels, stream) in streams(Format::Pdf { early_change }) {
            let parameters = format!(
                "/Length {} /Filter /LZWDecode /DecodeParms << /EarlyChange {} >>",
                stream.len(),
                u8::from(early_change)
            );
            let objects = [
                b"<< /Type /Catalog /Pages 2 0 R >>".to_vec(),
                b"<< /Type /Pages /Kids [] /Count 0 >>".to_vec(),
                [format!("<< {parameters} >>\nstream\n").as_bytes(), &stream, b"\nendstream"]
                    .concat(),
            ];
            let mut file = b"%PDF-1.4\n".to_vec();
            let mut table = "xref\n0 4\n0000000000 65535 f \n".to_owned();
            for (object, number) in objects.iter().zip(1..) {
                table += &format!("{:010} 00000 n \n", file.len());
                file.extend(
                    [format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat(),
                );
            }
            file.extend(
                format!(
                    "{table}trailer << /Size 4 /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n",
                    file.len()
                )
                .bytes(),
            );
            let found = TestDir::with(&[("x.pdf", &file)])
                .sh("qpdf --show-object=3 --filtered-stream-data x.pdf")
                .bytes();
            assert_same(&found, &pixels, early_change);
        }
    }
}

#[test]
#[ignore = "needs libtiff's tools"]
fn libtiff_reads_our_strips() {
    for (pixels, strip) in streams(Format::Tiff) {
        let tags = [
            (256u16, WIDTH),
            (257, HEIGHT),
            (258, 8),
            (259, 5),
            (262, 1),
            (273, 110),
            (278, HEIGHT),
            (279, strip.len()),
        ];
        let mut file = b"II*\0\x08\0\0\0\x08\0".to_vec();
        for (tag, value) in tags {
            file.extend(
                [&tag.to_le_bytes()[..], &[4, 0, 1, 0, 0, 0], &(value as u32).to_le_bytes()]
                    .concat(),
            );
        }
        file.extend([0; 4].iter().chain(&strip));
        let plain = TestDir::with(&[("x.tif", &file)])
            .sh("tiffcp -c none x.tif plain.tif && cat plain.tif")
            .stderr("")
            .bytes();
        assert_same(&plain[8..8 + pixels.len()], &pixels, "the strip");
    }
}

#[test]
#[ignore = "needs giflib's tools"]
fn giflib_reads_our_images() {
    for min_code_size in 2..=8 {
        for (pixels, stream) in streams(Format::Gif { min_code_size }) {
            let size = [(WIDTH as u16).to_le_bytes(), (HEIGHT as u16).to_le_bytes()].concat();
            let mut file = [&b"GIF89a"[..], &size, &[0xF7, 0, 0]].concat();
            file.extend((0..=255).flat_map(|shade| [shade; 3]));
            file.extend([&b",\0\0\0\0"[..], &size, &[0, min_code_size]].concat());
            stream
                .chunks(255)
                .for_each(|block| file.extend([&[block.len() as u8], block].concat()));
            file.extend(b"\0;");
            let colours = TestDir::with(&[("x.gif", &file)])
                .sh("gif2rgb -1 -o x.rgb x.gif && cat x.rgb")
                .bytes();
            assert_same(
                &colours.into_iter().step_by(3).collect::<Vec<_>>(),
                &pixels,
                min_code_size,
            );
        }
    }
}

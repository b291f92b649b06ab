//! Runs each model in `models/` on seeded random choices. With `LZW_MODEL_SECONDS`, each model then
//! continues with fresh choices for that long.

use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::models::{Draw, MODELS};
use crate::support::seeded;

fn check(name: &str, cases: usize, most_choices: usize) {
    let (_, model) = MODELS.into_iter().find(|(found, _)| *found == name).unwrap();
    let run = |config: Config| {
        let config = Config { max_shrink_time: 3000, ..config };
        let test = |choices: Vec<u8>| {
            model(&mut Draw(&choices));
            Ok(())
        };
        if let Err(error) = TestRunner::new(config).run(&vec(any::<u8>(), 24..most_choices), test) {
            panic!("{error}");
        }
    };
    run(seeded(cases));
    let seconds = std::env::var("LZW_MODEL_SECONDS").map_or(0, |text| text.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    while Instant::now() < end {
        run(Config { rng_seed: RngSeed::Random, ..seeded(cases) });
    }
}

#[test]
fn a_decoder_is_a_file_of_the_contents() {
    check("decoder", 200, 200);
}

#[test]
fn an_encoder_writes_one_stream_however_it_is_called() {
    check("encoder", 60, 80);
}

#[test]
fn a_slice_decoder_gives_the_contents_however_they_are_divided() {
    check("slice_decoder", 200, 120);
}

#[test]
fn a_slice_encoder_writes_one_stream_however_it_is_divided() {
    check("slice_encoder", 60, 80);
}

#[test]
fn a_reader_gives_each_member_its_own_bytes() {
    check("reader", 300, 250);
}

#[test]
fn a_writer_that_succeeds_has_written_the_members() {
    check("writer", 100, 100);
}

#[test]
fn a_salvager_loses_only_the_damaged_generation() {
    check("salvager", 200, 40);
}

#[test]
fn an_archive_salvage_names_members_rightly() {
    check("archive_salvage", 300, 40);
}

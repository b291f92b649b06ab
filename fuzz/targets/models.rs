#![no_main]

//! Runs the test suite's model that `LZW_FUZZ_MODEL` names, with the input as its choices.

#[path = "../../tests/suite/models/mod.rs"]
mod models;

#[path = "../../tests/suite/support"]
mod support {
    #[allow(dead_code, reason = "other tests use the rest")]
    pub mod samples;
}

use std::sync::LazyLock;

use models::{Draw, MODELS, Model};

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let name = std::env::var("LZW_FUZZ_MODEL").expect("LZW_FUZZ_MODEL");
    MODELS.into_iter().find(|(found, _)| *found == name).expect("a model's name").1
});

libfuzzer_sys::fuzz_target!(|choices: &[u8]| MODEL(&mut Draw(choices)));

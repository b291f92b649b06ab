//! The C library, built and linked as the docs say.

use super::Place;
use crate::support::project;

#[test]
#[ignore = "needs a C compiler and valgrind"]
fn a_c99_program_runs_clean_under_valgrind() {
    let (root, target) = (project(""), env!("CARGO_TARGET_TMPDIR"));
    let root = root.display();
    let script = format!(
        "(cd '{root}' && cargo rustc --target-dir '{target}' --release --lib --no-default-features --features capi --crate-type staticlib)
         cc -std=c99 -pedantic -Wall -Wextra -Werror -I '{root}/include' '{root}/tests/c/check.c' '{target}/release/liblzw.a' -o check
         valgrind -q --error-exitcode=9 --leak-check=full --errors-for-leak-kinds=all ./check"
    );
    Place::new().sh(&script).success().stdout("all passed\n");
}

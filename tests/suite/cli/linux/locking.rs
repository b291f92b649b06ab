//! Several runs that edit one archive at the same time lose none of each other's changes.

use super::{Checks, TestDir};
use crate::support::samples;

#[test]
fn edits_at_once_all_arrive() {
    let dir = TestDir::with(&[("big", &samples::words(1, 2 << 20))]);
    let script = "lzw -c x.lzw big
        for n in $(seq 8); do
            echo $n > $n
            lzw -a x.lzw $n &
        done
        wait
        lzw -l x.lzw | sort | xargs";
    assert_eq!(dir.sh(script).stderr("").text(), "1 2 3 4 5 6 7 8 big\n");
}

#[test]
fn additions_to_an_archive_that_is_not_there_yet_take_turns() {
    let script = "touch 1 2 3 4
        for round in $(seq 20); do
            for name in 1 2 3 4; do
                lzw -a x.lzw $name &
            done
            wait
            lzw -l x.lzw | sort | xargs
            rm x.lzw
        done | uniq
        ls -A";
    TestDir::new().sh(script).success().stdout("1 2 3 4\n1\n2\n3\n4\n").stderr("");
}

#[test]
#[ignore = "needs strace"]
fn where_locks_fail_no_addition_is_lost_in_silence() {
    let script = "touch 0 1 2 3
        for round in $(seq 10); do
            lzw -c x.lzw 0
            echo 0 > added
            for name in 1 2 3; do
                (strace -fo /dev/null -e inject=flock:error=ENOLCK lzw -a x.lzw $name \
                    && echo $name >> added) &
            done
            wait
            sort added > expected
            lzw -l x.lzw | sort | diff expected -
            test $(wc -l < added) -gt 1
        done";
    TestDir::new().sh(script).success();
}

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| willmore_fuzz::repair(bytes));

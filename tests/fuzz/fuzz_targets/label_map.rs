#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| willmore_fuzz::label_map(bytes));

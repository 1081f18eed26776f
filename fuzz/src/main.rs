//! The instrumented program that `campaign.py` builds and runs.
//!
//! - `fuzz prepare FOLDER` writes each target's seeds and dictionary, and prints the targets' names.
//! - `fuzz run TARGET CPU_SECONDS ARGUMENT...` hands over to libFuzzer.
#![allow(unsafe_code, reason = "libFuzzer has a C interface")]

use std::ffi::{CString, c_char, c_int, c_long};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;
use std::{env, fs, process, thread};

use faultsmith_fuzz::{Runner, TARGETS};

/// An input that takes more CPU time is a finding. libFuzzer's own limit is on elapsed time, which a busy machine breaks.
const SECONDS_PER_INPUT: c_long = 10;
const CLOCKS_PER_SECOND: c_long = 1_000_000;

type Callback = extern "C" fn(*const u8, usize) -> c_int;

unsafe extern "C" {
    fn LLVMFuzzerRunDriver(count: *mut c_int, arguments: *mut *mut *const c_char, callback: Callback) -> c_int;
    safe fn clock() -> c_long;
    safe fn _exit(status: c_int) -> !;
}

/// With the CPU time at which to stop.
static RUNNER: OnceLock<(Runner, c_long)> = OnceLock::new();
static INPUT_START: AtomicI64 = AtomicI64::new(0);

fn main() {
    let arguments: Vec<String> = env::args().collect();
    match &arguments[1..] {
        [job, folder] if job == "prepare" => prepare(Path::new(folder)),
        [job, name, seconds, rest @ ..] if job == "run" => {
            let target = TARGETS.iter().find(|target| target.name == name).expect("a target's name");
            let end = seconds.parse::<c_long>().expect("whole seconds") * CLOCKS_PER_SECOND;
            RUNNER.get_or_init(|| (Runner::new(target), end));
            drive(arguments[..1].iter().chain(rest));
        }
        _ => panic!("run this through fuzz/campaign.py"),
    }
}

fn prepare(folder: &Path) {
    for target in TARGETS {
        let corpus = folder.join(target.name).join("corpus");
        fs::create_dir_all(&corpus).unwrap();
        for (index, seed) in target.seeds().iter().enumerate() {
            fs::write(corpus.join(format!("seed-{index}")), seed).unwrap();
        }
        let escaped = |word: &String| word.bytes().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
        let lines: String = target.dictionary().iter().map(|word| format!("\"{}\"\n", escaped(word))).collect();
        fs::write(corpus.with_file_name("dictionary"), lines).unwrap();
        println!("{}", target.name);
    }
}

fn drive<'a>(arguments: impl Iterator<Item = &'a String>) {
    thread::spawn(|| {
        while clock() - INPUT_START.load(Ordering::Relaxed) < SECONDS_PER_INPUT * CLOCKS_PER_SECOND {
            thread::sleep(Duration::from_secs(1));
        }
        eprintln!("hang: one input took {SECONDS_PER_INPUT} CPU seconds");
        process::abort();
    });
    let arguments: Vec<CString> = arguments.map(|argument| CString::new(argument.as_str()).unwrap()).collect();
    let mut pointers: Vec<_> = arguments.iter().map(|argument| argument.as_ptr()).chain([std::ptr::null()]).collect();
    // SAFETY: the count and the null-ended array describe strings that outlive the call.
    unsafe { LLVMFuzzerRunDriver(&mut (arguments.len() as c_int), &mut pointers.as_mut_ptr(), run_one) };
}

/// A panic cannot unwind from here, so it aborts, and libFuzzer saves the input.
extern "C" fn run_one(data: *const u8, size: usize) -> c_int {
    let ((runner, end), now) = (RUNNER.get().unwrap(), clock());
    if now > *end {
        // libFuzzer takes a plain exit for a crash.
        _exit(0);
    }
    INPUT_START.store(now, Ordering::Relaxed);
    // SAFETY: libFuzzer passes `size` readable bytes, at an address that is never null.
    let _ = runner.accepts(unsafe { std::slice::from_raw_parts(data, size) });
    0
}

//! `--slurm` on a real Slurm. Each test runs beside a private one, which `.ci/with-slurm` starts and stops.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use serde_json::{Value, json};

use crate::common::Folder;
use crate::common::icarus::{copy_in, in_repository, output_of};
use crate::{examples, shards};

const PATIENCE: Duration = Duration::from_secs(900);

/// Starts this test again beside a Slurm, unless it has one.
fn on_private_slurm(test: impl FnOnce()) {
    if env::var_os("PRIVATE_SLURM").is_some() {
        return test();
    }
    let mut again = Command::new(in_repository(".ci/with-slurm"));
    again.arg(env::current_exe().unwrap()).args([thread::current().name().unwrap(), "--exact", "--ignored"]);
    let output = output_of(again.arg("--nocapture"));
    assert!(output.contains(" 1 passed"), "{output}");
    print!("{output}");
}

fn slurm(command: &str) -> String {
    let words: Vec<&str> = command.split(' ').collect();
    output_of(Command::new(words[0]).args(&words[1..]))
}

/// Each job and task in the queue.
fn queue() -> Vec<String> {
    let mut jobs: Vec<String> = slurm("squeue --array --noheader --format=%i").lines().map(str::to_owned).collect();
    jobs.sort();
    jobs
}

#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "{}", slurm("squeue"));
        thread::sleep(Duration::from_millis(250));
    }
}

/// To the partition that runs nothing until it is set up.
fn submit_paused(folder: &Folder, command: &str) -> Value {
    let mut command = folder.command(&format!("{command} --json"));
    serde_json::from_str(&output_of(command.env("SBATCH_PARTITION", "paused").env("SQUEUE_STATES", "running"))).unwrap()
}

#[test]
#[ignore = "needs Slurm, root and ../shared"]
fn four_shards_of_b17_match_one_run_though_one_is_killed() {
    on_private_slurm(|| {
        let folder = Folder::with(&[]);
        let b17 = copy_in(&folder, "../shared/corpus/itc99/b17.bench.gz");
        let command = format!("atpg {b17} --slurm 4 -o b17.test -o b17.json");
        let array = folder.json(&command)["array_job"].clone();
        wait_until(|| folder.path("b17.test.shards/2.log").exists());
        slurm(&format!("scancel --signal=KILL --full {array}_2"));
        wait_until(|| queue().is_empty());
        assert!(folder.read("b17.test.shards/merge.log").contains("2.part: there is no such file"));
        assert!(!folder.path("b17.test").exists());

        let rerun = folder.json(&command);
        assert_eq!((&rerun["finished"], &rerun["submitted"]), (&json!([1, 3, 4]), &json!([2])));
        let whole = folder.json(&format!("atpg {b17} --threads 1"));
        wait_until(|| queue().is_empty());
        let merged: Value = serde_json::from_str(&folder.read("b17.json")).unwrap();
        let graded = folder.json(&format!("grade {b17} b17.test"));
        for key in ["detected", "untestable", "aborted", "patterns"] {
            println!("{key}: {} in one run, {} merged", whole[key], merged[key]);
        }
        assert_eq!([&merged["detected"], &graded["detected"]], [&whole["detected"]; 2]);
        assert_eq!([&merged["untestable"], &merged["aborted"]], [&whole["untestable"], &json!(0)]);
        assert!(graded["patterns"].as_f64().unwrap() <= 1.15 * whole["patterns"].as_f64().unwrap());
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_rerun_doubles_nothing_that_is_queued() {
    on_private_slurm(|| {
        let folder = examples(&["alu.bench"]);
        let command = "atpg alu.bench --effort fast --slurm 3 -o a.test";
        let first = submit_paused(&folder, command);
        let (array, queued) = (&first["array_job"], queue());
        assert_eq!((&first["submitted"], queued.len()), (&json!([1, 2, 3]), 4));

        let second = submit_paused(&folder, command);
        assert_eq!((&second["queued"], &second["merge_job"]), (&json!([1, 2, 3]), &first["merge_job"]));
        folder.refuses(&format!("{command} --seed 2"), &["[other-run-queued]", &format!("scancel {array} ")]);
        assert_eq!(queue(), queued);

        slurm(&format!("scancel {array}_2"));
        let third = submit_paused(&folder, command);
        assert_eq!((&third["queued"], &third["submitted"], queue().len()), (&json!([1, 3]), &json!([2]), 4));
        let fourth = submit_paused(&folder, &format!("{command} -o a.csv"));
        assert_eq!((&fourth["array_job"], queue().len()), (&Value::Null, 4));

        slurm("scontrol update PartitionName=paused State=UP");
        wait_until(|| queue().is_empty());
        folder.ok(&format!("merge {} -o b.test -o b.csv", shards(&folder, "atpg alu.bench --effort fast", 3)));
        assert_eq!([folder.read("a.test"), folder.read("a.csv")], [folder.read("b.test"), folder.read("b.csv")]);

        let output = folder.command(command).env("SBATCH_PARTITION", "absent").output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("`sbatch` failed: sbatch: error: invalid partition"));
    });
}

#[test]
#[ignore = "needs Slurm and root"]
fn names_stay_text_in_the_batch_scripts() {
    on_private_slurm(|| {
        let folder = examples(&["alu.bench"]);
        let names = ["it's \"$(touch planted)\" `touch planted`; *\r\n#SBATCH --hold\n", "-100%j \\n"];
        for name in names {
            fs::create_dir(folder.path(name)).unwrap();
            fs::copy(folder.path("alu.bench"), folder.path(&format!("{name}/{name}.bench"))).unwrap();
            let mut command = folder.command("grade --random 50 --slurm 2 --threads 2");
            command.args([format!("--output={name}.json"), "--".into(), format!("{name}.bench")]);
            output_of(command.current_dir(folder.path(name)));
        }
        wait_until(|| queue().is_empty());
        let whole = folder.json("grade alu.bench --random 50");
        for name in names {
            let merged: Value = serde_json::from_str(&folder.read(&format!("{name}/{name}.json"))).unwrap();
            assert_eq!(merged["curve"], whole["curve"]);
            assert!(folder.read(&format!("{name}/{name}.json.shards/2.log")).contains("shard 2/2"));
            assert!(!folder.path(&format!("{name}/planted")).exists());
        }
    });
}

//! `--shard`, whose reports add up to the whole one.

use loopbound_tests::Project;

use crate::project::{COUNT, FOUR};
use crate::{ENDLESS, UNBOUNDED, check, list, run};

fn project() -> Project {
    let headers = [("empty.h", ""), ("loop.h", ENDLESS)];
    let files = [("a.c", COUNT), ("m/b.c", ENDLESS), ("m/c.c", UNBOUNDED), ("z.c", FOUR)];
    Project::new(&[&files[..], &headers].concat())
}

#[test]
fn they_add_up_for_any_number() {
    let project = project();
    let whole = check(&project, "--no-cache");
    assert_eq!(whole.bounds()[0], "4");
    let results = |arguments: &str| {
        let sarif = run(&project, &format!("check --format sarif {arguments}")).json();
        list(&sarif["runs"][0]["results"])
    };
    for count in [1, 2, 4, 9] {
        let shards = || (1..=count).map(|number| format!("--shard {number}/{count}"));
        let files = shards().flat_map(|shard| check(&project, &shard).files());
        assert_eq!(files.collect::<Vec<_>>(), whole.files());
        assert_eq!(shards().flat_map(|shard| results(&shard)).collect::<Vec<_>>(), results(""));
    }
    assert_eq!(check(&project, "--shard 1/2").paths(), ["a.c", "loop.h"]);
}

#[test]
fn each_fails_for_its_own_files_and_keeps_the_others_baseline() {
    let project = project();
    project.write("loopbound.toml", "[severity]\nendless-loop = \"off\"\nno-bound = \"error\"\n");
    let status = |arguments| run(&project, &format!("check {arguments}")).status;
    assert_eq!([status("--shard 1/6"), status("--shard 5/6")], [0, 1]);
    status("--write-baseline known.json --shard 2/2");
    status("--write-baseline known.json --shard 1/2");
    assert_eq!(status("--baseline known.json"), 0);
}

#[test]
fn a_wrong_one_is_refused() {
    for wrong in ["0/2", "3/2", "1/0", "1", "a/b"] {
        let run = run(&project(), &format!("check --shard {wrong}"));
        assert!(run.status == 2 && run.stderr.contains("K from 1 to N"), "{}", run.stderr);
    }
}

//! After any edit, `--changed` runs each contract whose results the edit has changed.

use std::collections::BTreeMap;
use std::path::Path;

use fastrand::Rng;

use super::project::Project;
use super::proofs::Case;
use super::{edit::edit, seeds};
use crate::{Run, folder, git, plcverify};

/// The globals and functions, then a file for each POU.
fn sources(project: &Project) -> BTreeMap<String, String> {
    let pous = project.pous.iter().map(|pou| (format!("src/{}.st", pou.name), project.pou_text(pou)));
    pous.chain([("src/shared.st".to_owned(), project.shared_text())]).collect()
}

/// The clauses that do not hold, by contract and name.
fn verdicts(run: &Run) -> BTreeMap<String, String> {
    let report = if run.stdout.is_empty() { serde_json::Value::Null } else { run.json() };
    let results = report["results"].as_array().into_iter().flatten();
    results.map(|result| (format!("{} {}", result["pou"], result["name"]), result["status"].to_string())).collect()
}

fn check(root: &Path, arguments: &[&str]) -> Run {
    plcverify(root, &[&["check", "--no-cache", "--format", "json"], arguments].concat())
}

#[test]
fn changed_agrees_with_the_full_check() {
    let (mut affected, mut spared) = (0, 0);
    for seed in seeds(120) {
        let (case, mut rng) = (Case::random(seed), Rng::with_seed(seed));
        let (contract, before) = (case.contract().replace("project.st", "src"), sources(&case.project));
        let texts = before.iter().map(|(path, text)| (path.as_str(), text.as_str()));
        let files = folder(&texts.chain([("a.contract", contract.as_str())]).collect::<Vec<_>>());
        let root = files.path();
        [&["init", "-q"][..], &["add", "."], &["commit", "-qm", "Start"]].iter().for_each(|args| git(root, args));
        let was = check(root, &[]);

        let mut after = sources(&edit(&edit(&case.project, &mut rng), &mut rng));
        let victim = rng.choice(before.keys()).unwrap();
        match rng.u8(..8) {
            0 => _ = after.remove(victim),
            1 => after.remove(victim).into_iter().for_each(|text| _ = after.insert("src/moved.st".to_owned(), text)),
            2 => after.remove(victim).into_iter().for_each(|text| _ = after.insert(format!("{victim}.bak"), text)),
            3 => _ = after.insert("src/copy.st".to_owned(), before[victim].replace(":= 1", ":= 2")),
            _ => {}
        }
        before
            .keys()
            .filter(|path| !after.contains_key(*path))
            .for_each(|path| std::fs::remove_file(root.join(path)).unwrap());
        let named: Vec<&str> =
            after.iter().filter(|(path, text)| before.get(*path) != Some(text)).map(|(path, _)| &**path).collect();
        named.iter().for_each(|path| std::fs::write(root.join(path), &after[*path]).unwrap());
        git(root, &["add", "-A"]);

        // As the hook is called: deleted files are not named.
        let (is, gate) = (check(root, &[]), check(root, &[&["--changed", "--against", "HEAD"], &named[..]].concat()));
        let has_changed = was.code != is.code || verdicts(&was) != verdicts(&is);
        if has_changed {
            assert_eq!(
                (gate.code, verdicts(&gate)),
                (is.code, verdicts(&is)),
                "seed {seed}: {named:?}\n{}",
                gate.stderr
            );
        }
        affected += usize::from(has_changed);
        spared += usize::from(gate.code == 0 && verdicts(&gate).is_empty());
    }
    println!("{affected} edits changed a result, and for {spared} the contract was not run");
    assert!(affected > 10 && spared > 10);
}

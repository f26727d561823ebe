//! A mutant that a run of the whole project tells apart is never called the same.

use fastrand::Rng;

use super::run::outward;
use super::{edit::edit, generate, seeds};
use crate::{folder, plcverify};

#[test]
fn diff_never_calls_a_mutant_that_behaves_otherwise_the_same() {
    let (mut told_apart, mut differing, mut alike, mut same) = (0, 0, 0, 0);
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let old = generate::project(&mut rng);
        let tells_apart = |new: &_| {
            let differs = |run| {
                let [before, after] = [&old, new].map(|project| outward(project, &mut Rng::with_seed(run), 12));
                before.0 == after.0 && before.1.iter().zip(&after.1).any(|(one, other)| one != other)
            };
            (0..3).any(differs)
        };
        let mut mutants = (0..20).map(|_| edit(&old, &mut rng)).filter(|new| new.text() != old.text());
        // Every fifth need not differ, so that a `diff` that never says "the same" does not pass.
        let Some(new) = mutants.find(|new| (seed % 5 == 0) != tells_apart(new)) else { continue };
        let files = folder(&[("old.st", &old.text()), ("new.st", &new.text())]);
        let arguments = ["diff", "old.st", "new.st", "--profile", "codesys", "--target", "32", "--timeout", "2"];
        let run = plcverify(files.path(), &arguments);
        let context = || format!("seed {seed}:\n{}\n{}\n{}{}", old.text(), new.text(), run.stdout, run.stderr);
        assert!([0, 1, 3].contains(&run.code), "{}", context());
        if seed % 5 == 0 {
            (alike, same) = (alike + 1, same + usize::from(run.code == 0));
        } else {
            assert_ne!(run.code, 0, "{}", context());
            (told_apart, differing) = (told_apart + 1, differing + usize::from(run.code == 1));
        }
    }
    println!("of {told_apart} mutants that a run tells apart, {differing} differ and the rest are unknown");
    println!("of {alike} that no run told apart, {same} are the same");
    assert!(2 * differing > told_apart && 20 * same > alike);
}

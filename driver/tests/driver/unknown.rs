//! What an undecided clause tells the user.

use plcverify_driver::{Checker, Settings, describe};
use plcverify_frontend::Workspace;
use plcverify_prover::Engine;
use plcverify_report::check::{Report, Status};

const SOURCE: &str = "FUNCTION_BLOCK Pairs VAR shoes, boxes : DINT; END_VAR
boxes := boxes + 1; shoes := shoes + 2; END_FUNCTION_BLOCK";

fn by_induction(clauses: &str) -> Report {
    let folder = tempfile::tempdir().unwrap();
    let contract = format!("source \"a.st\"; profile codesys; contract Pairs {clauses} end_contract");
    std::fs::write(folder.path().join("a.st"), SOURCE).unwrap();
    std::fs::write(folder.path().join("a.contract"), contract).unwrap();
    let file = Workspace::default().load(&folder.path().join("a.contract")).unwrap();
    let settings = Settings { engines: Some(vec![Engine::Induction]), rounds: Some(2), ..Settings::default() };
    let mut report = Report::default();
    describe(&Checker::new(&file, &settings).check(&file.contracts()[0]).unwrap(), &mut report);
    report
}

#[test]
fn it_names_the_state_that_an_invariant_has_to_rule_out() {
    let clause = &by_induction("ensures shoes <> 1001;").results[0];
    assert_eq!(clause.status, Status::Unknown);
    let advice = clause.advice.as_deref().unwrap();
    assert!(advice.starts_with("Not ruled out: a scan that starts with shoes = 999, and breaks it."), "{advice}");

    let helped = by_induction("ensures shoes <> 1001; invariant shoes MOD 2 = 0;");
    assert!(helped.results.iter().all(|clause| clause.status == Status::Proved && clause.advice.is_none()));
}

//! Certificates as a commented SMT-LIB 2 script that any solver can check.

use std::fmt::Write;

use plcverify_ir::Term;

use super::printer::sort;
use crate::evidence::{id_lines, one_line};
use crate::{Certificate, Claim, Conclusion, Evidence, Hypothesis, Obligation, Sample, Stage, State, Theory};

const HEADER: &str = "\
; Proof obligations from plcverify. The properties named here hold if every check answers `unsat`.
; Check with `z3 FILE` or `cvc5 --incremental FILE`.
; |x@n| is an input in scan n, or a state variable at the start of scan n. Scans count from 0 in each obligation.
";

/// One script with a check for each property and stage. Obligations are parted by `(reset)`.
pub fn smtlib(all: &[Evidence]) -> String {
    let mut text = String::from(HEADER);
    for evidence in all {
        for &index in &evidence.unproved {
            let _ = writeln!(text, "\n; NOT PROVED, and left out: {}", evidence.describe(Claim::Holds(index)));
        }
        for certificate in &evidence.certificates {
            let script = Script { evidence, certificate, lemmas: certificate.readable_lemmas() };
            script.write_heading(&mut text);
            for obligation in certificate.obligations() {
                script.write_obligation(&mut text, &obligation);
            }
        }
    }
    text + "(exit)\n"
}

struct Script<'a> {
    evidence: &'a Evidence<'a>,
    certificate: &'a Certificate,
    lemmas: Vec<String>,
}

impl Script<'_> {
    fn write_heading(&self, text: &mut String) {
        let model = self.evidence.model;
        let heading =
            format!("POU {}, profile {}, induction depth {}", model.pou, model.profile, self.certificate.depth());
        let _ = writeln!(text, "\n; {}\n; {}", "=".repeat(100), one_line(&heading));
        for State { leaf, .. } in &self.certificate.system().states {
            let is_rescaled = model.variables.get(leaf.id.index()).is_some_and(|real| real.ty != leaf.ty);
            if is_rescaled {
                let _ = writeln!(text, "; {} counts in units of {}.", one_line(&leaf.name), leaf.ty.format(1));
            }
        }
        text.push_str(if self.lemmas.is_empty() { "; It needs no invariant.\n" } else { "; The invariant:\n" });
        for lemma in &self.lemmas {
            let _ = writeln!(text, ";   {}", one_line(lemma));
        }
    }

    fn write_obligation(&self, text: &mut String, obligation: &Obligation) {
        let owed =
            |&&(conclusion, _): &&(Conclusion, Term)| conclusion != Conclusion::Invariant || !self.lemmas.is_empty();
        let conclusions: Vec<_> = obligation.conclusions.iter().filter(owed).collect();
        if conclusions.is_empty() {
            return;
        }
        let depth = self.certificate.depth();
        let (stage, meaning) = match (obligation.stage, depth) {
            (Stage::Initiation, 0) => ("initiation", "the state at power-up".to_owned()),
            (Stage::Initiation, _) => ("initiation", format!("power-up and the first {depth} scan(s)")),
            (Stage::Induction, 0) => ("induction", "one scan, from any state that meets the invariant".to_owned()),
            (Stage::Induction, _) => ("induction", format!("one scan, after {depth} in which everything held")),
        };
        let _ = writeln!(text, "\n; The {stage}: {meaning}.\n(set-logic {})", obligation.logic());
        let expression = define(text, obligation);
        let mut last = String::new();
        for &(hypothesis, holds) in &obligation.hypotheses {
            let comment = self.explain(hypothesis);
            if comment != last {
                let _ = writeln!(text, "; {}", one_line(&comment));
                last = comment;
            }
            let _ = writeln!(text, "(assert {})", expression(holds));
        }
        for &(conclusion, holds) in conclusions {
            let title = self.introduce(text, conclusion).replace(['"', '\\'], "'");
            let _ = writeln!(text, "(echo \"{title}: {stage}\")\n(push 1)\n(assert (not {}))", expression(holds));
            text.push_str("(set-info :status unsat)\n(check-sat)\n(pop 1)\n");
        }
        text.push_str("(reset)\n");
    }

    /// Writes the comment above a check, and gives the check's name.
    fn introduce(&self, text: &mut String, conclusion: Conclusion) -> String {
        let evidence = self.evidence;
        let Conclusion::Goal(claim) = conclusion else {
            text.push_str("\n; The invariant holds afterwards.\n");
            return one_line(&format!("{} invariant", evidence.model.pou));
        };
        let ids = evidence.local_ids(&evidence.model.properties[claim.property()]);
        let _ = write!(text, "\n; {}\n{}", evidence.describe(claim), id_lines(";", &ids));
        evidence.title(claim)
    }

    fn explain(&self, hypothesis: Hypothesis) -> String {
        match hypothesis {
            Hypothesis::State { scan: 0, .. } => "The initial values".to_owned(),
            Hypothesis::State { scan, .. } => format!("What scan {} leaves", scan - 1),
            Hypothesis::Lemma { index, scan } => format!("The invariant before scan {scan}: {}", self.lemmas[index]),
            Hypothesis::Goal { claim, scan } => format!("{} held in scan {scan}", self.evidence.title(claim)),
            Hypothesis::Premise { premise, scan } => match premise.assumption {
                Some(index) => {
                    let assumption = &self.evidence.model.assumptions[index];
                    format!("Assumed in scan {scan}: {}: {}", assumption.name, assumption.text)
                }
                None => format!("The range of the time before scan {scan}"),
            },
        }
    }
}

/// Declares the variables and defines the shared terms. Gives the expression for a hypothesis or a conclusion.
fn define<'o>(text: &mut String, obligation: &'o Obligation) -> Box<dyn Fn(Term) -> String + 'o> {
    // Z3 4.8 takes quadratic time over a chain of `define-fun`.
    let define = |text: &mut String, name: &str, sort: &str, value: &str| {
        let _ = writeln!(text, "(declare-fun {name} () {sort})\n(assert (= {name} {value}))");
    };
    let in_integers =
        (obligation.theory != Theory::Bits).then(|| obligation.integers(obligation.theory == Theory::Products));
    let Some(integers) = in_integers.flatten() else {
        let mut printer = obligation.write_declarations(text);
        for (name, its_sort, value) in printer.definitions(&obligation.roots().collect::<Vec<_>>()) {
            define(text, &name, &sort(its_sort), &value);
        }
        return Box::new(move |term| printer.expression(term));
    };
    text.push_str("; Whole numbers stand for the vectors, and wrap as they do.\n");
    for (id, symbol) in &integers.variables {
        let Sample { leaf, scan } = &obligation.variables[id.index()];
        let _ = writeln!(text, "; {symbol} is {}@{scan}", one_line(&leaf.name));
    }
    text.push_str(&super::query::declarations(&integers.constants));
    integers.bindings.iter().for_each(|(name, sort, value)| define(text, name, sort, value));
    let _ = writeln!(text, "(assert (and true true{}))", integers.facts);
    Box::new(super::integers::name)
}

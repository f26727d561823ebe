//! An obligation as one satisfiability question.

use std::fmt::Write;

use plcverify_ir::{Term, VarId};
use rustc_hash::FxHashSet;

use super::integers::{Integers, name};
use super::printer::{Printer, sort};
use crate::{Obligation, Sample, System, Theory};

/// An SMT-LIB formula that is unsatisfiable when every conclusion of an obligation follows.
#[derive(Clone, Debug)]
pub struct Question {
    /// The symbol and sort of each constant in it.
    pub constants: Vec<(String, String)>,
    pub formula: String,
}

impl Obligation {
    /// The SMT-LIB logic that it needs.
    pub fn logic(&self) -> &'static str {
        let has_floats = self.terms.cone(self.roots()).into_iter().any(|term| self.terms.sort(term).is_float());
        let logics = match self.theory {
            Theory::Bits => ["QF_BV", "QF_BVFP"],
            Theory::Linear => ["QF_LIA", "QF_LIRA"],
            Theory::Products => ["QF_NIA", "QF_NIRA"],
        };
        logics[usize::from(has_floats)]
    }

    /// The question as SMT-LIB declarations and one assertion, with no `check-sat`.
    pub fn query(&self) -> String {
        self.question().query()
    }

    /// The same in linear integers, whatever its theory. `None` if it has very wide vectors.
    pub fn integer_query(&self) -> Option<String> {
        Some(self.question_in(&self.integers(false)?).query())
    }

    pub(super) fn integers(&self, has_products: bool) -> Option<Integers> {
        let is_signed = |id: VarId| self.variables[id.index()].leaf.ty.is_signed();
        Integers::new(&self.terms, &self.roots().collect::<Vec<_>>(), &is_signed, has_products)
    }

    fn question_in(&self, integers: &Integers) -> Question {
        let given: String = self.hypotheses.iter().map(|&(_, holds)| format!(" {}", name(holds))).collect();
        let claimed: String = self.conclusions.iter().map(|&(_, holds)| format!(" {}", name(holds))).collect();
        let formula = integers.formula(&format!("{given} (not (and true true{claimed}))"));
        Question { constants: integers.constants.clone(), formula }
    }

    /// One that its theory cannot express is satisfiable.
    pub fn question(&self) -> Question {
        match self.theory {
            Theory::Bits => self.question_in_bits(),
            theory => match self.integers(theory == Theory::Products) {
                Some(integers) => self.question_in(&integers),
                None => Question { constants: Vec::new(), formula: "true".to_owned() },
            },
        }
    }

    /// Shared terms are bound by `let`: Z3 4.8 takes quadratic time over a chain of `define-fun`.
    fn question_in_bits(&self) -> Question {
        let (mut printer, constants) = self.constants();
        let mut text = String::new();
        let definitions = printer.definitions(&self.roots().collect::<Vec<_>>());
        for (name, _, expression) in &definitions {
            let _ = writeln!(text, "(let (({name} {expression}))");
        }
        text.push_str("(and true\n");
        for &(_, holds) in &self.hypotheses {
            let _ = writeln!(text, "{}", printer.expression(holds));
        }
        text.push_str("(not (and true true");
        for &(_, holds) in &self.conclusions {
            let _ = write!(text, "\n{}", printer.expression(holds));
        }
        Question { constants, formula: text + &")".repeat(definitions.len() + 3) }
    }

    /// Declares the variables in use, and gives a printer that knows their symbols.
    pub(crate) fn write_declarations(&self, text: &mut String) -> Printer<'_> {
        let (printer, constants) = self.constants();
        text.push_str(&declarations(&constants));
        printer
    }

    fn constants(&self) -> (Printer<'_>, Vec<(String, String)>) {
        let mut printer = Printer::new(&self.terms);
        let mut constants = Vec::new();
        for id in self.terms.variables(&self.terms.cone(self.roots())) {
            let Sample { leaf, scan } = &self.variables[id.index()];
            constants.push((printer.name(leaf.term, &leaf.name, *scan).to_owned(), sort(leaf.ty.sort())));
        }
        (printer, constants)
    }

    pub(crate) fn roots(&self) -> impl Iterator<Item = Term> {
        let hypotheses = self.hypotheses.iter().map(|&(_, holds)| holds);
        hypotheses.chain(self.conclusions.iter().map(|&(_, holds)| holds))
    }
}

impl Question {
    fn query(&self) -> String {
        format!("{}(assert\n{})\n", declarations(&self.constants), self.formula)
    }
}

impl System {
    /// In linear integers: asserts one term, and makes the constants `c0`, `c1`, … stand for the conditions.
    pub fn integer_script(&self, given: Term, conditions: &[Term]) -> Option<String> {
        let leaves = self.states.iter().map(|state| &state.leaf).chain(self.inputs.iter().map(|input| &input.leaf));
        let signed: FxHashSet<VarId> = leaves.filter(|leaf| leaf.ty.is_signed()).map(|leaf| leaf.id).collect();
        let integers = Integers::new(&self.terms, &[conditions, &[given]].concat(), &|id| signed.contains(&id), false)?;
        let named: String =
            conditions.iter().enumerate().map(|(place, &it)| format!("\n(= c{place} {})", name(it))).collect();
        let formula = integers.formula(&format!(" {}{named}", name(given)));
        let own = (0..conditions.len()).map(|place| (format!("c{place}"), "Bool".to_owned()));
        Some(Question { constants: integers.constants.into_iter().chain(own).collect(), formula }.query())
    }
}

pub(super) fn declarations(constants: &[(String, String)]) -> String {
    constants.iter().map(|(symbol, sort)| format!("(declare-fun {symbol} () {sort})\n")).collect()
}

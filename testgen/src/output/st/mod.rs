//! Suites as Structured Text for coUnit and TcUnit. A test is a method that runs one scan of its own instance in each cycle.

mod method;
mod words;

use plcverify_ir::{Model, Role, SignalKind, format_duration};

use super::SIGNATURE;
use crate::{Error, Step, Suite, Test};
use method::Writer;

/// TcUnit's limits for one suite.
const MOST_TESTS: usize = 100;
const MOST_ASSERTS: usize = 1000;
/// No editor would take the method of a longer test.
const MOST_STEPS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framework {
    CoUnit,
    /// The older name of coUnit, which is also the namespace of its older releases.
    CfUnit,
    TcUnit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Function,
    FunctionBlock,
    Program,
}

/// How a suite is to run on a PLC.
#[derive(Clone, Copy, Debug)]
pub struct Runner<'a> {
    pub model: &'a Model,
    pub unit: Unit,
    /// The name of the suite, and the start of the names of its other POUs.
    pub name: &'a str,
    /// What the suite was made to bear, if the POU has timers.
    pub tolerance_ns: Option<u64>,
}

pub(super) struct Pou {
    pub name: String,
    /// A suite has one, and the program that runs the suites has none.
    pub extends: Option<&'static str>,
    pub variables: Vec<Declaration>,
    pub body: String,
    pub methods: Vec<(String, String)>,
}

pub(super) struct Declaration {
    pub name: String,
    pub ty: String,
}

/// The suites, then the program that runs them; and what the user has to know about them.
pub(super) fn pous(suite: &Suite, runner: Runner, framework: Framework) -> Result<(Vec<Pou>, Vec<String>), Error> {
    let model = runner.model;
    let is_state = |id| matches!(model.variable(id).role, Role::State { next, .. } if model.terms.find_var(id, model.terms.sort(next)) != Some(next));
    let mut kept = model.signals.iter().filter(|signal| signal.variable.is_some_and(is_state));
    let is_single =
        suite.tests.len() > 1 && kept.any(|signal| runner.unit == Unit::Program || signal.kind == SignalKind::Global);
    let writer = Writer { suite, runner, is_single };
    writer.check_names()?;
    let mut notes = Vec::new();
    if is_single {
        notes.push(format!(
            "{} has state that no test can reset, so one test runs for each cold start: set `selected` in the suite",
            suite.pou
        ));
    }
    let (base, run) = match framework {
        Framework::CoUnit => ("CoUnit.FB_TestSuite", "CoUnit.RUN();"),
        Framework::CfUnit => ("CfUnit.FB_TestSuite", "CfUnit.RUN();"),
        Framework::TcUnit => ("TcUnit.FB_TestSuite", "TcUnit.RUN();"),
    };
    let (mut pous, mut asserts) = (Vec::<Pou>::new(), 0);
    for (index, test) in suite.tests.iter().enumerate() {
        let name = Suite::test_name(index);
        let Some((steps, count)) = fit(test) else {
            notes.push(format!("{name} is left out: it has more than {MOST_STEPS} steps or 4 billion scans"));
            continue;
        };
        if pous.last().is_none_or(|pou| pou.methods.len() == MOST_TESTS || asserts + count > MOST_ASSERTS) {
            let name =
                if pous.is_empty() { runner.name.to_owned() } else { format!("{}_{}", runner.name, pous.len() + 1) };
            let variables = Vec::from_iter(is_single.then(|| declare("selected", "UINT")));
            pous.push(Pou { name, extends: Some(base), variables, body: writer.heading(), methods: Vec::new() });
            asserts = 0;
        }
        asserts += count;
        if let Some(pou) = pous.last_mut() {
            writer.add_test(pou, index, test, &steps)?;
        }
    }
    if pous.is_empty() {
        return Err(Error("no test is short enough to run on a PLC".to_owned()));
    }
    let variables = pous.iter().zip(1..).map(|(pou, number)| declare(&format!("suite_{number}"), &pou.name)).collect();
    let body = format!(
        "{SIGNATURE}\n// Call this program from a task with an interval of {}.\n{run}\n",
        format_duration(suite.cycle_ns.into())
    );
    pous.push(Pou { name: format!("{}_Run", runner.name), extends: None, variables, body, methods: Vec::new() });
    Ok((pous, notes))
}

fn declare(name: &str, ty: &str) -> Declaration {
    Declaration { name: name.to_owned(), ty: ty.to_owned() }
}

/// The steps that a PLC has to tell apart, with as many of the last comparisons as a suite can hold, and how many those are.
fn fit(test: &Test) -> Option<(Vec<Step>, usize)> {
    // One assert is kept for the clock.
    let (mut steps, mut count) = (Vec::<Step>::new(), 1);
    for step in test.steps.iter().rev() {
        let mut step = step.clone();
        for cell in step.expected.iter_mut().filter(|cell| cell.is_some() && test.refutes.is_none()) {
            if count == MOST_ASSERTS { *cell = None } else { count += 1 }
        }
        match steps.last_mut() {
            Some(later) if later.inputs == step.inputs && step.expected.iter().all(Option::is_none) => {
                later.scans += step.scans
            }
            _ => steps.push(step),
        }
    }
    steps.reverse();
    (steps.len() <= MOST_STEPS && test.scans() < u32::MAX.into())
        .then_some((steps, count + usize::from(test.refutes.is_some())))
}

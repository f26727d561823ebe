//! One test as a method: it sets the inputs, calls the POU and compares the outputs, by the number of the scan.

use std::fmt::Write;

use plcverify_ir::{Freedom, Role, SignalKind, Type, format_duration};

use super::words::{check, in_string, is_identifier, is_path, literal, no_literal};
use super::{Pou, Runner, Unit, declare};
use crate::output::{SIGNATURE, inert, purposes};
use crate::{Column, Error, Step, Suite, Test};

pub(super) struct Writer<'a> {
    pub suite: &'a Suite,
    pub runner: Runner<'a>,
    /// There is one copy of the state, so only one test can run after each cold start.
    pub is_single: bool,
}

impl Writer<'_> {
    fn kind(&self, column: &Column) -> SignalKind {
        self.runner
            .model
            .signals
            .iter()
            .find(|signal| signal.name == column.name)
            .map_or(SignalKind::Global, |signal| signal.kind)
    }

    pub(super) fn check_names(&self) -> Result<(), Error> {
        let suite = self.suite;
        let refuse =
            |name: &str, why: &str| Err(Error(format!("no suite for a PLC can be written: `{}` {why}", inert(name))));
        let columns = suite.inputs.iter().chain(&suite.outputs);
        let enumerations =
            columns.clone().filter_map(|column| if let Type::Enum(named) = &column.ty { Some(named) } else { None });
        let words = enumerations.flat_map(|named| named.values.iter().map(|(name, _)| name).chain([&named.name]));
        let mut names = columns.clone().map(|column| &column.name).chain(words).chain([&suite.pou]).map(String::as_str);
        if let Some(name) =
            names.find(|name| !is_path(name)).or(Some(self.runner.name).filter(|name| !is_identifier(name)))
        {
            return refuse(name, "is not an IEC name");
        }
        for column in &suite.inputs {
            let role = self.runner.model.variables.iter().find(|variable| variable.name == column.name).map(|v| v.role);
            if matches!(self.kind(column), SignalKind::Local | SignalKind::Member | SignalKind::Output) {
                let why = if role == Some(Role::Input(Freedom::Located)) {
                    "is a local variable at an input address"
                } else {
                    "is local"
                };
                return refuse(&column.name, &format!("{why}, so a test cannot set it; make it a VAR_INPUT"));
            }
        }
        match columns.into_iter().find(|column| self.is_passed(column) && !is_identifier(&column.name)) {
            Some(column) => refuse(&column.name, "is part of an array or structure that is passed as a whole"),
            None => Ok(()),
        }
    }

    /// Whether the suite has a variable for it, which it passes in the call.
    fn is_passed(&self, column: &Column) -> bool {
        let kind = self.kind(column);
        kind == SignalKind::InOut || (self.runner.unit == Unit::Function && kind != SignalKind::Global)
    }

    pub(super) fn heading(&self) -> String {
        let mut text = format!("{SIGNATURE}\n// Tests of {}. Each cycle runs one scan of each test.\n", self.suite.pou);
        if let Some(tolerance) = self.runner.tolerance_ns {
            let [cycle, tolerance] = [self.suite.cycle_ns, tolerance].map(|time| format_duration(time.into()));
            let _ = writeln!(
                text,
                "// The task's interval must be {cycle}. A timer may expire up to {tolerance} early or late."
            );
        }
        if self.is_single {
            text +=
                "// No test can reset the state. After each cold start, set `selected` to the number of one test.\n";
        }
        text
    }

    pub(super) fn add_test(&self, pou: &mut Pou, index: usize, test: &Test, steps: &[Step]) -> Result<(), Error> {
        let (name, own) = (Suite::test_name(index), format!("t{}", index + 1));
        let _ = match self.is_single {
            true => writeln!(pou.body, "IF selected = {} THEN {name}(); END_IF;", index + 1),
            false => writeln!(pou.body, "{name}();"),
        };
        let callee = if self.runner.unit == Unit::FunctionBlock { own.clone() } else { self.suite.pou.clone() };
        let place = |column: &Column| match self.kind(column) {
            _ if self.is_passed(column) => format!("{own}_pin_{}", column.name.trim_start_matches('_')),
            SignalKind::Global => column.name.clone(),
            _ => format!("{callee}.{}", column.name),
        };
        let call = self.call(pou, &callee, &place);
        pou.variables.extend((callee == own).then(|| declare(&own, &self.suite.pou)));
        pou.variables.push(declare(&format!("{own}_scan"), "UDINT"));
        let scan = format!("{own}_scan");

        let mut text: String = purposes(test).iter().map(|purpose| format!("// {purpose}\n")).collect();
        let last = test.scans();
        let _ =
            write!(text, "TEST('{name}');\nIF {scan} >= {last} THEN\n\tRETURN;\nEND_IF;\n{scan} := {scan} + 1;\n\n");
        let (mut settings, mut checks) = (String::new(), String::new());
        let (mut end, mut before) = (0, None::<&Step>);
        for step in steps {
            let mut lines = String::new();
            for (input, (column, &value)) in self.suite.inputs.iter().zip(&step.inputs).enumerate() {
                // The POU may overwrite its own inputs, and other tests set the same globals.
                if self.is_volatile(column) || before.is_none_or(|before| before.inputs[input] != value) {
                    let _ = writeln!(
                        lines,
                        "\t\t{} := {};",
                        place(column),
                        literal(&column.ty, value).ok_or_else(|| no_literal(column, value))?
                    );
                }
            }
            let scans =
                if step.scans == 1 { (end + 1).to_string() } else { format!("{}..{}", end + 1, end + step.scans) };
            settings.extend((!lines.is_empty()).then(|| format!("\t{scans}:\n{lines}")));
            (end, before) = (end + step.scans, Some(step));
            let expected = self.suite.outputs.iter().zip(&step.expected);
            let lines = expected.filter_map(|(column, value)| {
                check(column, &place(column), (*value)?, end, test.refutes.as_ref().map(|_| &*own))
            });
            let lines: String = lines.map(|line| format!("\t\t{line}\n")).collect();
            checks.extend((!lines.is_empty()).then(|| format!("\t{end}:\n{lines}")));
        }
        let case = |arms: String| if arms.is_empty() { arms } else { format!("CASE {scan} OF\n{arms}END_CASE;\n") };
        let _ = write!(text, "{}{call}\n{}", case(settings), case(checks));
        let ending = self.ending(pou, &own, test, &mut text);
        let _ = write!(text, "IF {scan} = {last} THEN\n{ending}\tTEST_FINISHED();\nEND_IF;\n");
        pou.methods.push((name, text));
        Ok(())
    }

    fn is_volatile(&self, column: &Column) -> bool {
        let model = self.runner.model;
        let is_untouched = |signal: &plcverify_ir::Signal| {
            signal.variable.and_then(|id| model.terms.find_var(id, signal.ty.sort())) == Some(signal.end)
        };
        let is_shared = self.kind(column) == SignalKind::Global || self.runner.unit == Unit::Program;
        is_shared || !model.signals.iter().any(|signal| signal.name == column.name && is_untouched(signal))
    }

    /// Declares the variables that the call passes, and gives the call.
    fn call(&self, pou: &mut Pou, callee: &str, place: &dyn Fn(&Column) -> String) -> String {
        let (mut arguments, mut result) = (Vec::new(), String::new());
        let outputs = self.suite.outputs.iter().filter(|column| !self.suite.inputs.contains(column));
        for column in self.suite.inputs.iter().chain(outputs).filter(|column| self.is_passed(column)) {
            pou.variables.push(declare(&place(column), &column.ty.to_string()));
            match self.kind(column) {
                SignalKind::Output if column.name.eq_ignore_ascii_case(callee) => {
                    result = format!("{} := ", place(column))
                }
                SignalKind::Output => arguments.push(format!("{} => {}", column.name, place(column))),
                _ => arguments.push(format!("{} := {}", column.name, place(column))),
            }
        }
        format!("{result}{callee}({});", arguments.join(", "))
    }

    /// The asserts of the last scan. A test that waits also checks that its scans took the time that they should.
    fn ending(&self, pou: &mut Pou, own: &str, test: &Test, text: &mut String) -> String {
        let mut ending = String::new();
        if let Some(clause) = &test.refutes {
            pou.variables.push(declare(&format!("{own}_differs"), "BOOL"));
            let _ = writeln!(
                ending,
                "\tAssertTrue(Condition := {own}_differs, Message := 'breaks {}');",
                in_string(clause)
            );
        }
        let due = u128::from(test.scans() - 1) * u128::from(self.suite.cycle_ns);
        if let Some(tolerance) =
            self.runner.tolerance_ns.map(u128::from).filter(|&tolerance| due > tolerance && due < 1 << 50)
        {
            const MS: u128 = 1_000_000;
            let time = |milliseconds: u128| format_duration((milliseconds * MS) as i128);
            let (low, high) = ((due - tolerance) / MS, (due + tolerance).div_ceil(MS));
            let cycle = format_duration(self.suite.cycle_ns.into());
            pou.variables.push(declare(&format!("{own}_clock"), "TON"));
            let _ = writeln!(text, "{own}_clock(IN := TRUE, PT := {});", time(high + 1));
            let condition = format!("{own}_clock.ET >= {} AND {own}_clock.ET <= {}", time(low), time(high));
            let _ = writeln!(
                ending,
                "\tAssertTrue(Condition := {condition}, Message := 'the task does not keep an interval of {cycle}');"
            );
        }
        ending
    }
}

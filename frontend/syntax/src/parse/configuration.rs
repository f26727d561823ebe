//! Configurations: resources, tasks, program instances, VAR_CONFIG and VAR_ACCESS.

use super::{Kind, Parser};
use crate::ast::{Argument, Configured, Expr, ExprKind, Literal, Name, ProgramInstance, Task, Unit};
use crate::diagnostic::Result;

impl Parser<'_> {
    pub(super) fn configuration(&mut self, unit: &mut Unit) -> Result<()> {
        self.scope.resource = vec![self.name()?.text];
        while !self.eat_word("END_CONFIGURATION") {
            if self.eat_word("RESOURCE") {
                let name = self.name()?;
                self.scope.resource.truncate(1);
                self.scope.resource.push(name.text);
                self.expect_word("ON")?;
                self.name()?;
            } else if self.eat_word("END_RESOURCE") {
                self.scope.resource.truncate(1);
            } else if self.eat_word("TASK") {
                let (name, scope) = (self.name()?, self.scope.clone());
                let arguments = self.arguments()?;
                let setting = |wanted: &str| {
                    arguments.iter().find_map(|argument| match argument {
                        Argument::Input(name, Some(value)) if name.text.eq_ignore_ascii_case(wanted) => {
                            Some(crate::show::expression(value))
                        }
                        _ => None,
                    })
                };
                let (priority, trigger) =
                    (setting("PRIORITY").and_then(|number| number.parse().ok()), setting("SINGLE"));
                unit.tasks.push(Task {
                    name,
                    scope,
                    interval_ns: interval(&arguments),
                    priority,
                    trigger,
                    programs: Vec::new(),
                });
            } else if self.eat_word("PROGRAM") {
                self.program_instance(unit)?;
            } else if self.at_any(&["VAR_GLOBAL", "VAR_CONFIG", "VAR_ACCESS"]) {
                self.item(unit)?;
            } else if !self.eat(Kind::Semicolon) {
                return Err(self.expected("RESOURCE, TASK, PROGRAM, VAR_GLOBAL or END_CONFIGURATION"));
            }
        }
        self.scope.resource.clear();
        Ok(())
    }

    fn program_instance(&mut self, unit: &mut Unit) -> Result<()> {
        let _ = self.eat_word("RETAIN") || self.eat_word("NON_RETAIN");
        let name = self.name()?;
        let task = self.eat_word("WITH").then(|| self.name()).transpose()?;
        self.expect(Kind::Colon, "`:` and the program's type")?;
        let program = self.dotted_name()?;
        let connections = if self.at(Kind::Open) { self.arguments()? } else { Vec::new() };
        let instance = ProgramInstance { name: name.clone(), program, connections };
        let is_named =
            |known: &&mut Task| task.as_ref().is_some_and(|task| task.text.eq_ignore_ascii_case(&known.name.text));
        match unit.tasks.iter_mut().rev().find(is_named) {
            Some(task) => task.programs.push(instance),
            None => unit.tasks.push(Task {
                name,
                scope: self.scope.clone(),
                interval_ns: None,
                priority: None,
                trigger: None,
                programs: vec![instance],
            }),
        }
        Ok(())
    }

    /// A VAR_CONFIG or VAR_ACCESS section. Inside a program, its paths start at that program.
    pub(super) fn configured_variables(&mut self, program: Option<&Name>) -> Result<()> {
        let is_access = self.at_word("VAR_ACCESS");
        self.advance();
        while !self.eat_word("END_VAR") {
            if self.eat(Kind::Semicolon) {
                continue;
            }
            if is_access {
                self.name()?;
                self.expect(Kind::Colon, "`:` and a variable")?;
            }
            let mut path = self.postfix()?;
            program.iter().for_each(|program| start_at(&mut path, program));
            let address = match self.eat_word("AT") {
                true if self.at(Kind::Address) => Some(self.take_name().text),
                true => return Err(self.expected("an address such as %IX0.0")),
                false => None,
            };
            self.expect(Kind::Colon, "`:` and a type")?;
            self.type_ref()?;
            let initial = self.initial_value()?;
            // No source settles what an access path with no direction allows.
            let is_writable = is_access && !self.eat_word("READ_ONLY");
            self.eat_word("READ_WRITE");
            self.configured.push(Configured { path, scope: self.scope.clone(), address, initial, is_writable });
        }
        Ok(())
    }
}

fn start_at(path: &mut Expr, program: &Name) {
    match &mut path.kind {
        ExprKind::Field(base, _) | ExprKind::Bit(base, _) | ExprKind::Index(base, _) => start_at(base, program),
        ExprKind::Name(name) => {
            let base = Expr { kind: ExprKind::Name(program.clone()), span: path.span };
            path.kind = ExprKind::Field(Box::new(base), name.clone());
        }
        _ => {}
    }
}

/// A task's period, unless an event starts it.
fn interval(arguments: &[Argument]) -> Option<u64> {
    let given = |wanted: &str| -> Option<&Expr> {
        arguments.iter().find_map(|argument| match argument {
            Argument::Input(name, value) if name.text.eq_ignore_ascii_case(wanted) => value.as_ref(),
            _ => None,
        })
    };
    match (&given("INTERVAL")?.kind, given("SINGLE")) {
        (ExprKind::Literal(Literal::Duration { nanoseconds, .. }), None) => {
            u64::try_from(*nanoseconds).ok().filter(|&period| period > 0)
        }
        _ => None,
    }
}

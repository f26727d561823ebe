//! Checks the clauses of a contract against its POU.

use plcverify_syntax::ast::{BinaryOp, Expr, ExprKind, PouKind};
use plcverify_syntax::contract::{self, ClauseKind, Spec};
use plcverify_syntax::{Diagnostic, Span, build, show};

use super::checker::{self, Checker, Inferred, Result, Site};
use crate::code::{Code, Operand, Place, View};
use crate::ids::{PouId, VariableId};
use crate::numbers::Emitter;
use crate::program::Program;

pub struct Contract {
    pub pou: PouId,
    pub is_trusted: bool,
    pub clauses: Vec<Clause>,
    pub inputs: Vec<Listed>,
    pub owns: Vec<Listed>,
    /// The variables that keep the wires which it names.
    pub wires: Vec<VariableId>,
    /// A clause with an error is left out.
    pub errors: Vec<Diagnostic>,
    /// Its callers cannot do without such a clause: it is a `requires`, or trusted.
    pub stops_callers: bool,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
}

pub struct Clause {
    pub kind: ClauseKind,
    pub name: String,
    pub span: Span,
    pub code: Code,
    pub holds: Operand,
    /// The left side, if it is an implication.
    pub trigger: Option<Operand>,
    /// Such a clause says nothing without the body.
    pub uses_wires: bool,
}

/// A variable under `input` or `owns`.
pub struct Listed {
    pub text: String,
    pub place: Place,
    /// Computes its indices.
    pub code: Code,
}

/// With `between_scans`, every clause speaks of the state at the start of a scan, as a `requires` does.
pub fn check_contract(
    program: &Program,
    pou: PouId,
    written: &contract::Contract,
    specs: &[&Spec],
    between_scans: bool,
) -> Contract {
    let own = &program[pou];
    let (this, locals) =
        if own.kind == PouKind::Function { (None, Some(own.record)) } else { (Some(own.record), None) };
    let site = Site { scope: own.scope.clone(), owner: Some(pou), this, locals, body: None };
    // An undeclared global has the type that the POU gives it, or else that of any other code.
    let own_bodies = std::iter::once(own.body).chain(own.members.iter().copied()).map(|body| &program[body]);
    let mut inferred = Inferred::default();
    for (path, ty) in own_bodies.chain(&program.bodies).flat_map(|body| &body.undeclared) {
        let known = inferred.undeclared.entry(path.clone()).or_insert_with(|| ty.clone());
        if !matches!(known, crate::types::Ty::Scalar(_)) {
            *known = ty.clone();
        }
    }
    loop {
        let mut checker = Checker::new(program, site.clone());
        checker.inferred = Inferred { has_grown: false, ..inferred };
        checker.clause =
            Some(checker::Clause { specs, open_specs: 0, mentions: 0, wires: Vec::new(), uses_wires: false });
        let contract = checker.contract(pou, written, between_scans);
        if !checker.inferred.has_grown {
            return contract;
        }
        inferred = checker.inferred;
    }
}

/// The variables that these paths name, as far as the POU has them.
pub fn check_paths(program: &Program, pou: PouId, paths: Vec<Expr>) -> Vec<Listed> {
    if paths.is_empty() {
        return Vec::new();
    }
    let (name, (declared, clauses, owns)) = (build::name(&program[pou].name, program[pou].span), Default::default());
    let written = contract::Contract {
        pou: name,
        trusted: false,
        declared,
        clauses,
        inputs: paths,
        owns,
        checks_overflow: false,
    };
    check_contract(program, pou, &written, &[], false).inputs
}

impl Checker<'_> {
    fn contract(&mut self, pou: PouId, written: &contract::Contract, between_scans: bool) -> Contract {
        let (mut warnings, mut notes) = (Vec::new(), Vec::new());
        let mut finish = |this: &mut Self| {
            let done =
                std::mem::replace(&mut this.out, Emitter::new(this.program.dialect, this.program.reading.target, true));
            warnings.extend(done.warnings);
            notes.extend(done.notes);
            done.code
        };
        finish(self);
        let [inputs, owns] = [&written.inputs, &written.owns].map(|names| {
            let listed = |name: &Expr| {
                let (place, code) = (self.recovering(name.span, |this| this.place(name)), finish(self));
                Some(Listed { text: show::expression(name), place: Place { span: name.span, ..place? }, code })
            };
            names.iter().filter_map(listed).collect()
        });
        let (mut clauses, mut stops_callers) = (Vec::new(), false);
        for clause in &written.clauses {
            self.view = if between_scans || clause.kind == ClauseKind::Requires { View::Start } else { View::End };
            self.bindings.clear();
            self.clause
                .iter_mut()
                .for_each(|state| (state.open_specs, state.mentions, state.uses_wires) = (0, 0, false));
            let (span, checked) = (
                clause.condition.span,
                self.recovering(clause.condition.span, |this| this.implication(&clause.condition)),
            );
            let (code, uses_wires) = (finish(self), self.clause.as_ref().is_some_and(|state| state.uses_wires));
            stops_callers |= checked.is_none() && (written.trusted || clause.kind == ClauseKind::Requires);
            clauses.extend(checked.map(|(holds, trigger)| Clause {
                kind: clause.kind,
                name: clause.name.clone(),
                span,
                code,
                holds,
                trigger,
                uses_wires,
            }));
        }
        let wires = self.clause.as_mut().map(|state| std::mem::take(&mut state.wires)).unwrap_or_default();
        Contract {
            pou,
            is_trusted: written.trusted,
            clauses,
            inputs,
            owns,
            wires,
            errors: std::mem::take(&mut self.errors),
            stops_callers,
            warnings,
            notes,
        }
    }

    fn implication(&mut self, condition: &Expr) -> Result<(Operand, Option<Operand>)> {
        match &condition.kind {
            ExprKind::Binary(BinaryOp::Implies, left, right) => {
                let (left, right) = (self.condition(left)?, self.condition(right)?);
                Ok((self.out.implies(left, right), Some(left)))
            }
            _ => Ok((self.condition(condition)?, None)),
        }
    }
}

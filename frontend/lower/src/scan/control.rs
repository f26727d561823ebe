//! Runs lists of statements, branches, and the ways of leaving them early.

use plcverify_ir::Term;
use plcverify_program::code::{Arm, Exit, Statement, Test};

use super::state::Scan;
use crate::memory::{Chain, Writes};

/// The ways in which some code is left early, each with when that happens if the code is reached.
pub(super) type Escapes = Vec<(Exit, Term)>;

impl<'a> Scan<'a> {
    pub(super) fn block(&mut self, statements: &'a [Statement]) -> Escapes {
        let (mut chain, mut escapes) = (self.memory.flow.chain(), Escapes::new());
        self.run(&mut chain, statements, &mut escapes);
        self.memory.close(chain);
        escapes
    }

    pub(super) fn run(&mut self, chain: &mut Chain, statements: &'a [Statement], escapes: &mut Escapes) {
        if self.is_never(chain.live) || self.is_stopped() {
            return;
        }
        self.calls.steps += statements.len();
        self.memory.out.effort += if self.loops.depth > 0 { statements.len() } else { 0 };
        self.calls.depth += 1;
        for statement in statements {
            let left = self.statement(statement);
            if !left.is_empty() {
                self.leave(chain, left, escapes);
                if self.is_never(chain.live) {
                    break;
                }
            }
        }
        self.calls.depth -= 1;
    }

    /// The chain goes on only where none of `left` was taken.
    pub(super) fn leave(&mut self, chain: &mut Chain, left: Escapes, escapes: &mut Escapes) {
        let gone = self.terms().any(left.iter().map(|&(_, when)| when));
        self.add_escapes(escapes, chain.live, left);
        let stays = self.terms().not(gone);
        self.memory.narrow(chain, stays);
    }

    pub(super) fn add_escapes(&mut self, escapes: &mut Escapes, reached: Term, more: Escapes) {
        for (exit, when) in more {
            let when = self.terms().and(reached, when);
            match escapes.iter_mut().find(|(known, _)| *known == exit) {
                Some((_, known)) => *known = self.terms().or(*known, when),
                None => escapes.push((exit, when)),
            }
        }
    }

    /// `None` if the condition is never true.
    pub(super) fn when<T>(&mut self, condition: Term, run: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.is_never(condition) {
            return None;
        }
        let mut chain = self.memory.flow.chain();
        self.memory.narrow(&mut chain, condition);
        let result = run(self);
        self.memory.close(chain);
        Some(result)
    }

    /// Runs one of several alternatives, and holds its writes back.
    fn apart<T>(&mut self, taken: Term, run: impl FnOnce(&mut Self) -> T) -> (T, Writes) {
        let (mut chain, position) = (self.memory.flow.chain(), self.memory.flow.position());
        self.memory.narrow(&mut chain, taken);
        let result = run(self);
        (result, self.memory.hold_back(chain, position))
    }

    pub(super) fn guarded(&mut self, condition: Term, body: &'a [Statement]) -> Escapes {
        let (left, mut escapes) = (self.when(condition, |this| this.block(body)), Escapes::new());
        self.add_escapes(&mut escapes, condition, left.unwrap_or_default());
        escapes
    }

    pub(super) fn test(&mut self, test: &'a Test) -> Term {
        self.block(&test.statements);
        self.term(test.holds)
    }

    pub(super) fn branch(&mut self, arms: &'a [Arm]) -> Escapes {
        let (mut rest, mut outcomes, mut escapes) = (Term::TRUE, Vec::new(), Escapes::new());
        for arm in arms {
            let Some(holds) = self.when(rest, |this| this.test(&arm.test)) else { break };
            let taken = self.terms().and(rest, holds);
            if !self.is_never(taken) {
                let outer = std::mem::replace(&mut self.frame.is_in_fallback, arm.is_fallback);
                let (left, writes) = self.apart(taken, |this| this.block(&arm.body));
                self.frame.is_in_fallback = outer;
                self.add_escapes(&mut escapes, taken, left);
                outcomes.push((holds, taken, writes));
            }
            let fails = self.terms().not(holds);
            rest = self.terms().and(rest, fails);
        }
        self.memory.join(outcomes);
        escapes
    }

    /// Runs each stretch between two labels unless one of the escapes passes over it.
    pub(super) fn labelled(&mut self, statements: &'a [Statement], escapes: &mut Escapes) {
        for stretch in statements.chunk_by(|_, next| !matches!(next, Statement::Label(_))) {
            if let Statement::Label(label) = stretch[0] {
                escapes.retain(|&(exit, _)| exit != Exit::Label(label));
            }
            let (mut chain, away) = (self.memory.flow.chain(), self.terms().any(escapes.iter().map(|&(_, when)| when)));
            let here = self.terms().not(away);
            self.memory.narrow(&mut chain, here);
            self.run(&mut chain, stretch, escapes);
            self.memory.close(chain);
        }
    }
}

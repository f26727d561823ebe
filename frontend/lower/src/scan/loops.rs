//! Loops and jumps. A loop is unrolled; where that cannot be exact, all that it writes becomes arbitrary.

use std::ops::Range;

use plcverify_ir::{Model, PropertyKind, Term, Type};
use plcverify_program::Ty;
use plcverify_program::code::{Exit, Loop, Statement, Typed, walk};
use plcverify_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::control::Escapes;
use super::state::Scan;
use crate::memory::{Chain, ObjectId};
use crate::output::Cause;

/// How often a loop that depends on data is unrolled, by how many such loops are around it. One that indexes an array
/// gets a pass for each element, up to `MOST_PASSES`.
const PASSES: [usize; 2] = [64, 16];
const MOST_PASSES: usize = 1_024;

enum Repeated<'a> {
    /// With whether its body has a CONTINUE.
    Loop(&'a Loop, bool),
    /// Statements that jump back, with a flag for each label that they jump back to.
    Jumps { body: &'a [Statement], flags: Vec<(Exit, ObjectId)> },
}

/// One run of a loop.
struct Passes {
    chain: Chain,
    escapes: Escapes,
    span: Span,
    /// It is a FOR whose counter only moves by its step: upwards, if this is true.
    rising: Option<bool>,
    is_counted: bool,
    /// How many passes a FOR with constant bounds has before it.
    remaining: usize,
}

/// More passes than usual, if a loop may need them and a `requires` or its own test names such a limit.
pub(super) fn passes_named(model: &Model) -> Option<usize> {
    let bounds = model.properties.iter().filter(|property| property.kind == PropertyKind::LoopBound);
    let mut roots: Vec<Term> =
        bounds.map(|property| property.holds).filter(|&holds| model.terms.value(holds).is_none()).collect();
    roots.first()?;
    roots.extend(model.assumptions.iter().map(|assumption| assumption.holds));
    let cone = model.terms.cone(roots.into_iter().map(|root| model.terms.plain(root)));
    let limits = cone.into_iter().filter_map(|term| usize::try_from(model.terms.value(term)?).ok());
    limits.filter(|limit| (PASSES[0] + 3..MOST_PASSES).contains(limit)).max().map(|limit| limit + 1)
}

/// The stretches of a body that jumps go back over, each with the labels that they go back to.
fn cycles(statements: &[Statement]) -> Vec<(Range<usize>, Vec<u32>)> {
    let (mut labels, mut found) = (FxHashMap::default(), Vec::<(Range<usize>, Vec<u32>)>::new());
    for (place, statement) in statements.iter().enumerate() {
        if let Statement::Label(label) = statement {
            labels.insert(*label, place);
        } else if labels.is_empty() {
            continue;
        }
        walk(std::slice::from_ref(statement), &mut |inner| {
            let &Statement::Leave(Exit::Label(label)) = inner else { return };
            let Some(mut start) = labels.get(&label).copied() else { return };
            let mut targets = vec![label];
            while let Some((range, more)) = found.pop_if(|(range, _)| range.end > start) {
                start = start.min(range.start);
                targets.extend(more.into_iter().filter(|&other| other != label));
            }
            found.push((start..place + 1, targets));
        });
    }
    found
}

impl<'a> Scan<'a> {
    /// A body may have labels.
    pub(super) fn whole_body(&mut self, statements: &'a [Statement]) {
        let (mut escapes, mut next) = (Escapes::new(), 0);
        for (range, labels) in cycles(statements) {
            self.labelled(&statements[next..range.end], &mut escapes);
            let span = statements[range.end - 1].span().unwrap_or_else(|| self.span());
            let flag = |label| (Exit::Label(label), self.memory.temporary("", Ty::scalar(Type::Bool), span));
            let flags: Vec<_> = labels.into_iter().map(flag).collect();
            self.raise_flags(&flags, &mut escapes);
            next = range.end;
            let more = self.repeat(&Repeated::Jumps { body: &statements[range], flags }, span);
            self.add_escapes(&mut escapes, Term::TRUE, more);
        }
        self.labelled(&statements[next..], &mut escapes);
    }

    fn raise_flags(&mut self, flags: &[(Exit, ObjectId)], escapes: &mut Escapes) {
        for (label, flag) in flags {
            let place = escapes.iter().position(|(exit, _)| exit == label);
            self.memory.set(*flag, place.map_or(Term::FALSE, |place| escapes.remove(place).1));
        }
    }

    pub(super) fn run_loop(&mut self, each: &'a Loop) -> Escapes {
        let mut continues = false;
        walk(&each.body, &mut |statement| continues |= matches!(statement, Statement::Leave(Exit::Pass)));
        let mut escapes = self.repeat(&Repeated::Loop(each, continues), each.span);
        escapes.retain(|&(exit, _)| exit != Exit::Loop);
        escapes
    }

    fn repeat(&mut self, repeated: &Repeated<'a>, span: Span) -> Escapes {
        let is_counted = matches!(repeated, Repeated::Loop(each, _) if each.counter.is_some());
        let mut passes = Passes {
            chain: self.memory.flow.chain(),
            escapes: Escapes::new(),
            span,
            rising: None,
            is_counted,
            remaining: 0,
        };
        if !matches!(repeated, Repeated::Loop(each, _) if each.is_short) || !self.write_out(repeated, &mut passes) {
            let (open_ended, longest) = (self.loops.open_ended, std::mem::take(&mut self.loops.longest));
            self.loops.depth += 1;
            self.unroll(repeated, &mut passes);
            (self.loops.depth, self.loops.open_ended) = (self.loops.depth - 1, open_ended);
            self.loops.longest = longest.max(self.loops.longest);
        }
        self.memory.close(passes.chain);
        passes.escapes
    }

    /// Runs passes for as long as the test is sure to hold. Says whether the loop has ended.
    fn write_out(&mut self, repeated: &Repeated<'a>, passes: &mut Passes) -> bool {
        loop {
            let more = self.goes_on(repeated, passes);
            if !self.is_always(more) || self.is_never(passes.chain.live) || self.is_stopped() {
                return self.is_never(more);
            }
            self.pass(repeated, passes);
        }
    }

    fn unroll(&mut self, repeated: &Repeated<'a>, passes: &mut Passes) {
        let (start, around, mut uncertain) = (self.memory.flow.position(), self.loops.open_ended, 0);
        let is_hopeless = around >= PASSES.len() || self.memory.flow.summarised.is_some();
        for count in 0.. {
            let (live, position) = (passes.chain.live, self.memory.flow.position());
            let (effort, unmodelled) = (self.memory.out.effort, self.memory.out.unmodelled_values);
            let more = self.goes_on(repeated, passes);
            let is_certain = self.is_always(more);
            self.memory.narrow(&mut passes.chain, more);
            if self.is_never(passes.chain.live) || self.is_stopped() {
                break;
            }
            if uncertain
                >= PASSES[around.min(PASSES.len() - 1)].max(if around == 0 {
                    self.loops.longest.max(self.loops.least_passes).min(MOST_PASSES)
                } else {
                    0
                })
            {
                self.forbid(
                    PropertyKind::LoopBound,
                    "loop_bound",
                    format!("the loop ends within {count} passes"),
                    passes.span,
                );
                let cause = self.memory.out.undefined("the loop needs more passes than are unrolled", passes.span);
                self.forget_writes(start, cause);
                break;
            }
            if !is_certain {
                self.loops.open_ended = around + 1;
            }
            let is_tainted = !is_certain && (is_hopeless || self.memory.out.is_tainted(more));
            self.pass(repeated, passes);
            let out = &self.memory.out;
            let has_narrowed = out.model.terms.plain(passes.chain.live) != out.model.terms.plain(live);
            uncertain += usize::from(!is_certain || (has_narrowed && !passes.is_counted));
            let is_inexact = out.unmodelled_values > unmodelled;
            let foreseen = if count == 1 { passes.remaining.saturating_mul(out.effort - effort) } else { 0 };
            let is_too_long =
                count > 0 && (out.cannot_afford(foreseen) || (!passes.is_counted && count > 2 * MOST_PASSES));
            if self.is_never(passes.chain.live) {
                break;
            } else if !is_inexact && !is_tainted && self.is_unchanged_since(position) {
                // The next pass would start as this one did.
                return self.forbid(PropertyKind::Runtime, "loop", "the loop ends".to_owned(), passes.span);
            } else if is_too_long {
                self.memory.out.give_up_survey();
                return self.summarise(repeated, passes, start, "is too long to unroll");
            } else if is_tainted || (is_inexact && (uncertain > 0 || count >= 16)) || (is_hopeless && count >= 8) {
                return self.summarise(repeated, passes, start, "is not unrolled");
            }
        }
    }

    fn is_unchanged_since(&self, position: usize) -> bool {
        let (memory, terms) = (&self.memory, &self.memory.out.model.terms);
        let is_same = |&(id, before): &(ObjectId, Term)| {
            memory[id].cell.is_some_and(|cell| terms.plain(before) == terms.plain(cell.value))
        };
        memory.flow.since(position).iter().filter(|(id, _)| !memory.is_gone(*id)).all(is_same)
    }

    /// Makes arbitrary what the loop writes, until a pass from there writes nothing else. That pass stands for any.
    fn summarise(&mut self, repeated: &Repeated<'a>, passes: &mut Passes, start: usize, why: &str) {
        let cause = self.memory.out.unmodelled(format!("this loop {why}, so what it writes is not known"), passes.span);
        self.memory.out.report(cause);
        let outer = self.memory.flow.summarised;
        self.memory.flow.summarised = outer.or(Some(self.memory.flow.path));
        let counter = match repeated {
            Repeated::Loop(Loop { counter: Some(counter), .. }, _) if passes.is_counted => {
                self.place(&counter.place).object()
            }
            _ => None,
        };
        let first =
            counter.and_then(|id| Some((id, self.memory[id].scalar_type()?.is_signed(), self.memory[id].cell?.value)));
        let (mut forgotten, mut known) = (FxHashSet::default(), None);
        loop {
            forgotten.extend(
                self.memory.flow.since(start).into_iter().map(|(id, _)| id).filter(|&id| !self.memory.is_gone(id)),
            );
            // The set only grows, so the same size means the same members.
            let state = Some((forgotten.len(), passes.is_counted));
            if std::mem::replace(&mut known, state) == state || self.is_never(passes.chain.live) || self.is_stopped() {
                break;
            }
            self.forget_writes(start, cause);
            if let (Some((id, is_signed, first)), Some(rising), true) = (first, passes.rising, passes.is_counted) {
                let now = self.memory.current(id);
                let behind = if rising {
                    self.terms().less(is_signed, now, first)
                } else {
                    self.terms().less(is_signed, first, now)
                };
                self.memory.set_if(behind, id, first);
            }
            let more = self.goes_on(repeated, passes);
            self.memory.narrow(&mut passes.chain, more);
            self.pass(repeated, passes);
            if self.memory.out.only_seeks_errors() {
                break;
            }
        }
        if !passes.is_counted {
            self.forbid(PropertyKind::LoopBound, "loop_bound", "the loop ends".to_owned(), passes.span);
        }
        self.memory.flow.summarised = outer;
    }

    fn forget_writes(&mut self, start: usize, cause: Cause) {
        for (id, _) in self.memory.flow.since(start) {
            if !self.memory.is_gone(id) {
                self.memory.forget(id, Term::TRUE, cause);
            }
        }
    }

    fn constant(&mut self, operand: &Typed) -> Option<i128> {
        let value = self.term(operand.value);
        self.memory.out.constant_of(value, &operand.ty)
    }

    fn goes_on(&mut self, repeated: &Repeated<'a>, passes: &mut Passes) -> Term {
        match repeated {
            Repeated::Jumps { flags, .. } => {
                let each: Vec<Term> = flags.iter().map(|&(_, flag)| self.memory.current(flag)).collect();
                self.terms().any(each)
            }
            Repeated::Loop(each, _) => {
                let holds = self.test(&each.before);
                if let Some([Some(now), Some(end), Some(step)]) =
                    each.counter.as_ref().map(|counter| counter.tested.each_ref().map(|part| self.constant(part)))
                {
                    passes.remaining =
                        (end - now).checked_div(step).and_then(|count| usize::try_from(count).ok()).unwrap_or(0);
                }
                holds
            }
        }
    }

    fn pass(&mut self, repeated: &Repeated<'a>, passes: &mut Passes) {
        let each = match repeated {
            Repeated::Jumps { body, flags } => {
                let mut escapes: Escapes =
                    flags.iter().map(|&(label, flag)| (label, self.memory.current(flag))).collect();
                self.labelled(body, &mut escapes);
                self.raise_flags(flags, &mut escapes);
                return self.leave(&mut passes.chain, escapes, &mut passes.escapes);
            }
            Repeated::Loop(each, false) => {
                self.run(&mut passes.chain, &each.body, &mut passes.escapes);
                each
            }
            Repeated::Loop(each, true) => {
                let mut left = self.block(&each.body);
                left.retain(|&(exit, _)| exit != Exit::Pass);
                self.leave(&mut passes.chain, left, &mut passes.escapes);
                each
            }
        };
        let again = self.test(&each.after);
        self.memory.narrow(&mut passes.chain, again);
        if let Some(counter) = &each.counter {
            let (before, now) = (self.term(counter.tested[0].value), self.term(counter.stepped[0].value));
            let stride = self.constant(&counter.stepped[1]).filter(|&stride| stride != 0);
            passes.is_counted &= stride.is_some() && self.terms().plain(before) == self.terms().plain(now);
            passes.rising = stride.map(|stride| stride > 0);
            self.block(&counter.advance);
        }
    }
}

//! Which numbers that come from outside are bounded, by a `requires` or by the code itself.

use plcverify_ir::{AssumptionKind, Freedom, Mention, Model, Op, Property, Role, Sort, Term, VarId};
use rustc_hash::FxHashSet;

use crate::flow;

pub(super) struct Bounds {
    /// The variables that a `requires` speaks of.
    required: FxHashSet<VarId>,
    /// The numbers that are computed from any other input. Nearly any sum of those can overflow.
    unbounded: FxHashSet<Term>,
}

impl Bounds {
    pub(super) fn new(model: &Model) -> Self {
        let requires = model.assumptions.iter().filter(|assumption| assumption.kind == AssumptionKind::Requires);
        let required: FxHashSet<VarId> = model.terms.variables(&model.terms.cone(requires.map(|a| a.holds))).collect();
        let operands = model.properties.iter().flat_map(|property| &property.mentions).map(|operand| operand.value);
        let mut numbers = flow::upstream(model, operands);
        numbers.retain(|&term| model.terms.sort(term) != Sort::Bool);
        let is_free = |id: VarId| flow::next_of(model, id).is_none() && !required.contains(&id);
        let is_scan_time =
            |id: VarId| matches!(model.variable(id).role, Role::ScanTime { min, max } if max / min.max(1) < 1000);
        let is_source = |term: &Term| model.terms.variables(&[*term]).any(|id| is_free(id) && !is_scan_time(id));
        let unbounded = flow::downstream(model, &numbers, numbers.iter().copied().filter(is_source));
        Self { required, unbounded }
    }

    /// When the check is reached with an input near an end of its range. If that is never, the code keeps its inputs
    /// within limits. `None` if it plainly does not.
    pub(super) fn at_extremes(&self, model: &mut Model, check: &Property) -> Option<Term> {
        let (compared, mut extremes) = (compared(model, check), Vec::new());
        for Mention { ty, value, .. } in &check.mentions {
            for term in self.inputs_of(model, *value) {
                let sources = flow::sources(model, &[term]);
                let is_compared = sources.iter().any(|source| compared.contains(source));
                let (sort @ Sort::Vector(_), true) = (model.terms.sort(term), is_compared) else { return None };
                let types = model.terms.variables(&sources).map(|id| &model.variable(id).ty);
                let own = types
                    .filter(|ty| matches!(ty.sort(), Sort::Vector(bits) if u32::from(bits) <= sort.width()))
                    .max_by_key(|ty| ty.sort().width());
                let (is_signed, (low, high)) = (own.unwrap_or(ty).is_signed(), own.unwrap_or(ty).bounds());
                let [low, high] =
                    [low, high].map(|end| model.terms.constant(sort, (end - end / 32) as u128 & sort.mask()));
                extremes.push(model.terms.less(is_signed, high, term));
                extremes.extend(is_signed.then(|| model.terms.less(true, term, low)));
            }
        }
        let (reached, extreme) = (model.terms.any(reached(model, check)), model.terms.any(extremes));
        Some(model.terms.and(reached, extreme))
    }

    /// The unbounded variables and choices that go into some arithmetic.
    fn inputs_of(&self, model: &Model, number: Term) -> Vec<Term> {
        let (mut pending, mut seen, mut found) = (vec![model.terms.plain(number)], FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            let node = model.terms.node(term);
            match node.op {
                _ if !self.unbounded.contains(&term) || !seen.insert(term) => {}
                Op::Var(_) | Op::Ite => found.push(term),
                _ => pending.extend(node.operands()),
            }
        }
        found
    }

    /// The parameters that a check leaves to the caller: nothing else from outside goes into its operands, and neither a
    /// `requires` nor the code puts a limit on them. A divisor may be kept from an earlier scan.
    pub(super) fn left_to_caller(&self, model: &Model, check: &Property) -> Vec<VarId> {
        let operands: Vec<Term> = check.mentions.iter().map(|operand| operand.value).collect();
        let is_division = check.mentions.iter().any(|operand| operand.text == "divisor");
        let (mut sources, mut next) = (flow::sources(model, &operands), 0);
        while is_division && next < sources.len() {
            let kept: Vec<Term> =
                model.terms.variables(&sources[next..]).filter_map(|id| flow::next_of(model, id)).collect();
            let known: FxHashSet<Term> = sources.iter().copied().collect();
            next = sources.len();
            sources.extend(flow::sources(model, &kept).into_iter().filter(|term| !known.contains(term)));
        }
        let is_parameter = |id: &VarId| {
            matches!(model.variable(*id).role, Role::Input(Freedom::Input | Freedom::InOut | Freedom::Global))
                && !self.required.contains(id)
        };
        let (mut parameters, others): (Vec<VarId>, Vec<VarId>) =
            model.terms.variables(&sources).partition(is_parameter);
        // A number that is only chosen from constants, or not modelled, still goes by the numbers that decide it.
        if parameters.is_empty() && others.iter().all(|&id| flow::next_of(model, id).is_none()) {
            let cone = flow::upstream(model, operands.into_iter().chain(reached(model, check)));
            parameters = model
                .terms
                .variables(&cone)
                .filter(|id| is_parameter(id) && model.variable(*id).ty.sort() != Sort::Bool)
                .collect();
        }
        let is_own = |&id: &VarId| {
            flow::next_of(model, id).is_some_and(|next| is_division || model.terms.node(next).op == Op::Var(id))
        };
        let is_left = others.iter().all(|id| is_own(id) || matches!(model.variable(*id).role, Role::Unknown(_)))
            && (is_division || !is_limited(model, check, &parameters));
        parameters.sort_unstable();
        if is_left { parameters } else { Vec::new() }
    }
}

fn is_limited(model: &Model, check: &Property, variables: &[VarId]) -> bool {
    let compared: Vec<Term> = compared(model, check).into_iter().collect();
    model.terms.variables(&compared).any(|id| variables.contains(&id))
}

/// When each execution of its element happens.
fn reached(model: &Model, check: &Property) -> Vec<Term> {
    let Some(first) = check.element.map(|id| &model.elements[id.index()]) else { return vec![Term::TRUE] };
    let all = model.elements.iter().filter(|other| {
        other.location.start == first.location.start && other.pou == first.pou && other.path == first.path
    });
    all.map(|element| model.terms.plain(element.executed)).collect()
}

/// All that goes into the numbers which the code compares with a constant, on its way to a check.
fn compared(model: &Model, check: &Property) -> FxHashSet<Term> {
    let operands = check.mentions.iter().map(|operand| model.terms.plain(operand.value));
    let cone = model.terms.cone(operands.chain(reached(model, check)));
    let is_limit = |term: &&Term| {
        let node = model.terms.node(**term);
        let is_fixed = |&side: &Term| match model.terms.node(side).op {
            Op::Var(id) => flow::next_of(model, id) == Some(side),
            op => matches!(op, Op::Const(_)),
        };
        matches!(node.op, Op::SignedLess | Op::UnsignedLess) && node.operands().iter().any(is_fixed)
    };
    let sides: Vec<Term> =
        cone.iter().filter(is_limit).flat_map(|&term| model.terms.node(term).operands()).copied().collect();
    flow::sources(model, &sides).into_iter().filter(|&term| model.terms.value(term).is_none()).collect()
}

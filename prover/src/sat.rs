//! An unrolled system in an incremental SAT solver. Gates become clauses only when a question reaches them.

use plcverify_ir::{Bits, Run, Term, Terms, Trace};
use plcverify_vcgen::bits::{Bit, Circuit, Frames, Gate, Start};
use plcverify_vcgen::{Leaf, System};

use crate::budget::{Budget, Spent};

struct BudgetCheck {
    budget: Budget,
    /// Propagation is slower in a larger instance.
    conflict_cost: u64,
    unpaid: u64,
}

impl cadical::Callbacks for BudgetCheck {
    fn terminate(&mut self) -> bool {
        self.budget.spend(1 + std::mem::take(&mut self.unpaid)).is_err()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _clause: &[i32]) {
        self.unpaid += self.conflict_cost;
    }
}

pub(crate) struct Unrolling {
    frames: Frames,
    solver: cadical::Solver<BudgetCheck>,
    /// The solver's variable for each gate; 0 until it is encoded.
    variables: Vec<i32>,
    encoded: i32,
    /// The gates and clauses that the solver has not been given yet. It gets them when a question has paid for them.
    new_gates: Vec<(i32, Gate)>,
    /// Each ends in 0.
    new_clauses: Vec<i32>,
    retired: i32,
}

impl Unrolling {
    pub(crate) fn new(system: &System, start: Start) -> Self {
        let mut solver = cadical::Solver::new();
        solver.set_callbacks(Some(BudgetCheck { budget: Budget::default(), conflict_cost: 0, unpaid: 0 }));
        Self {
            frames: Frames::new(system, start),
            solver,
            variables: Vec::new(),
            encoded: 0,
            new_gates: Vec::new(),
            new_clauses: Vec::new(),
            retired: 0,
        }
    }

    pub(crate) fn circuit(&mut self) -> &mut Circuit {
        &mut self.frames.circuit
    }

    pub(crate) fn bit(&mut self, terms: &Terms, condition: Term, frame: usize) -> Bit {
        self.frames.word(terms, condition, frame)[0]
    }

    pub(crate) fn word(&mut self, terms: &Terms, term: Term, frame: usize) -> Vec<Bit> {
        self.frames.word(terms, term, frame).to_vec()
    }

    pub(crate) fn free_bits(&self, leaf: &Leaf, frame: usize) -> &[Bit] {
        self.frames.free_bits(leaf.id, frame).unwrap_or_default()
    }

    pub(crate) fn require(&mut self, terms: &Terms, condition: Term, frame: usize) {
        let bit = self.bit(terms, condition, frame);
        self.add_clause([bit]);
    }

    pub(crate) fn add_clause(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let literals: Vec<i32> = bits.into_iter().map(|bit| self.encode(bit)).collect();
        self.new_clauses.extend(literals.into_iter().chain([0]));
    }

    /// A switch that, while it is assumed, makes one of the bits true. [`Unrolling::retire`] it afterwards.
    pub(crate) fn one_of(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let switch = self.frames.circuit.free();
        self.add_clause(bits.into_iter().chain([!switch]));
        switch
    }

    /// Ends the answer to the last question: read values and cores first.
    pub(crate) fn retire(&mut self, switch: Bit) {
        self.retired += 1;
        self.add_clause([!switch]);
    }

    /// Whether the assumptions can all be true.
    pub(crate) fn solve(&mut self, assumptions: &[Bit], budget: &mut Budget) -> Result<bool, Spent> {
        let literals: Vec<i32> = assumptions.iter().map(|&bit| self.encode(bit)).collect();
        let size = self.size();
        budget.spend(5 + size / 40 + self.new_gates.len() as u64 + literals.len() as u64 / 10)?;
        self.hand_over(budget)?;
        let meter = self.solver.get_callbacks().expect("set when the solver was made");
        (meter.budget, meter.conflict_cost) = (std::mem::take(budget), 8 + size / 400);
        let answer = self.solver.solve_with(literals);
        *budget = std::mem::take(&mut self.solver.get_callbacks().expect("set when the solver was made").budget);
        answer.ok_or(Spent)
    }

    fn hand_over(&mut self, budget: &mut Budget) -> Result<(), Spent> {
        // The solver is slow to grow by one variable at a time.
        self.solver.reserve(self.encoded);
        let gates = std::mem::take(&mut self.new_gates);
        for (done, &(out, gate)) in gates.iter().enumerate() {
            if done % 4096 == 4095 && budget.spend(0).is_err() {
                self.new_gates = gates[done..].to_vec();
                return Err(Spent);
            }
            self.define(out, gate);
        }
        for clause in self.new_clauses.split_inclusive(|&literal| literal == 0) {
            self.solver.add_clause(clause[..clause.len() - 1].iter().copied());
        }
        self.new_clauses.clear();
        Ok(())
    }

    /// As [`Unrolling::solve`], for a series of questions that each make some of the bits true. From the second on it tries
    /// a late bit first: where each goal builds on those before it, that settles most of them, and not only the first.
    /// `misses` starts as `None`, and counts the late bits that could not be true.
    pub(crate) fn solve_for_many(
        &mut self,
        assumptions: &[Bit],
        bits: &[Bit],
        misses: &mut Option<usize>,
        budget: &mut Budget,
    ) -> Result<bool, Spent> {
        const MANY: usize = 32;
        if let Some(missed) = misses.filter(|&missed| missed < MANY && bits.len() > MANY)
            && self.solve(&[assumptions, &[bits[bits.len() - 1 - missed]]].concat(), budget)?
        {
            return Ok(true);
        }
        *misses = Some(misses.map_or(0, |missed| missed + 1));
        self.solve(assumptions, budget)
    }

    /// How many gates the solver has.
    pub(crate) fn size(&self) -> u64 {
        (self.encoded - self.retired) as u64
    }

    pub(crate) fn is_encoded(&self, bit: Bit) -> bool {
        self.variables.get(bit.gate()).is_some_and(|&variable| variable != 0)
    }

    /// The bit's value in the last solution. A gate that no question has reached counts as false.
    pub(crate) fn holds(&self, bit: Bit) -> bool {
        let is_given = self.is_encoded(bit) && self.variables[bit.gate()] <= self.encoded - self.new_gates.len() as i32;
        let set = is_given && self.solver.value(self.variables[bit.gate()]) == Some(false);
        set != bit.is_negated()
    }

    /// Whether the last "no" needed this assumption.
    pub(crate) fn needed(&self, assumption: Bit) -> bool {
        self.solver.failed(self.literal(assumption))
    }

    /// The value in the last solution of a variable that is free in this frame.
    pub(crate) fn value(&self, leaf: &Leaf, frame: usize) -> Bits {
        let bits = self.free_bits(leaf, frame).iter().enumerate();
        leaf.ty.sort().normalize(bits.map(|(index, &bit)| Bits::from(self.holds(bit)) << index).sum())
    }

    pub(crate) fn inputs(&self, system: &System, frame: usize) -> Vec<Bits> {
        system.inputs.iter().map(|input| self.value(&input.leaf, frame)).collect()
    }

    /// The inputs of the first frames in the last solution.
    pub(crate) fn trace(&self, system: &System, frames: usize) -> Trace {
        let mut trace = empty_trace(system);
        (0..frames).for_each(|frame| trace.push(Run::once(self.inputs(system, frame))));
        trace
    }

    /// A gate is true when its variable is false: the solver tries true first, and plain traces are mostly FALSE and 0.
    fn literal(&self, bit: Bit) -> i32 {
        let variable = self.variables[bit.gate()];
        if bit.is_negated() { variable } else { -variable }
    }

    pub(crate) fn encode(&mut self, root: Bit) -> i32 {
        if self.is_encoded(root) {
            return self.literal(root);
        }
        self.variables.resize(self.frames.circuit.gates().len(), 0);
        let mut pending = vec![root];
        while let Some(&bit) = pending.last() {
            let gate = self.frames.circuit.gates()[bit.gate()];
            let waiting = pending.len();
            let operands: &[Bit] = match gate {
                Gate::False | Gate::Free => &[],
                Gate::And(a, b) | Gate::Xor(a, b) => &[a, b],
                Gate::Ite(a, b, c) | Gate::Majority(a, b, c) => &[a, b, c],
            };
            pending.extend(operands.iter().filter(|&&operand| !self.is_encoded(operand)));
            if pending.len() == waiting {
                pending.pop();
                if !self.is_encoded(bit) {
                    self.encoded += 1;
                    self.variables[bit.gate()] = self.encoded;
                    self.new_gates.push((-self.encoded, gate));
                }
            }
        }

        self.literal(root)
    }

    fn define(&mut self, out: i32, gate: Gate) {
        let of = |bit| self.literal(bit);
        let clauses: &[&[i32]] = match gate {
            Gate::False => &[&[-out]],
            // The solver has to know a variable before it is asked for its value.
            Gate::Free => &[&[out, -out]],
            Gate::And(a, b) => &[&[-out, of(a)], &[-out, of(b)], &[out, -of(a), -of(b)]],
            Gate::Xor(a, b) => {
                let (a, b) = (of(a), of(b));
                &[&[-out, a, b], &[-out, -a, -b], &[out, -a, b], &[out, a, -b]]
            }
            Gate::Ite(c, t, e) => {
                let (c, t, e) = (of(c), of(t), of(e));
                &[&[-out, -c, t], &[-out, c, e], &[out, -c, -t], &[out, c, -e], &[-out, t, e], &[out, -t, -e]]
            }
            Gate::Majority(a, b, c) => {
                let (a, b, c) = (of(a), of(b), of(c));
                &[&[-out, a, b], &[-out, a, c], &[-out, b, c], &[out, -a, -b], &[out, -a, -c], &[out, -b, -c]]
            }
        };
        for clause in clauses {
            self.solver.add_clause(clause.iter().copied());
        }
    }
}

/// A trace of no scans over the system's inputs.
pub(crate) fn empty_trace(system: &System) -> Trace {
    Trace { inputs: system.inputs.iter().map(|input| input.leaf.id).collect(), ..Trace::default() }
}

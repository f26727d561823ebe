//! A number that stands for all that the verdicts of a contract depend on.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use plcverify_ir::{Model, Role};

use super::file::{ContractFile, Lowering};
use crate::settings::ContractId;

impl ContractFile {
    /// It covers the model of the contract and those of its callees' contracts, and no places. `None` after an error.
    pub fn fingerprint(&self, id: ContractId) -> Option<u64> {
        let (mut hasher, mut seen, mut pending) = (DefaultHasher::new(), BTreeSet::from([id]), vec![id]);
        while let Some(id) = pending.pop() {
            let lowered = self.lower(id, &Lowering::default()).ok()?;
            feed(&lowered.model, &mut hasher);
            lowered.assumes_32_bits.hash(&mut hasher);
            lowered.warnings.iter().for_each(|warning| warning.message().hash(&mut hasher));
            let callees = lowered.calls.iter().filter(|call| !self.is_trusted(call.contract));
            pending.extend(callees.map(|call| call.contract).filter(|&callee| seen.insert(callee)));
        }
        Some(hasher.finish())
    }
}

fn feed(model: &Model, hasher: &mut impl Hasher) {
    (model.cycle, &model.profile, model.terms.nodes()).hash(hasher);
    for variable in &model.variables {
        (&variable.name, &variable.ty, std::mem::discriminant(&variable.role)).hash(hasher);
        match variable.role {
            Role::State { initial, next } => (initial, next).hash(hasher),
            Role::ScanTime { min, max } => (min, max).hash(hasher),
            Role::Unknown(place) => std::mem::discriminant(&model.abstractions[place.index()].kind).hash(hasher),
            Role::Input(_) => {}
        }
    }
    model.assumptions.iter().for_each(|assumption| assumption.holds.hash(hasher));
    model.other_writers.iter().for_each(|writer| (&writer.variable, &writer.code).hash(hasher));
    model
        .properties
        .iter()
        .for_each(|property| (&property.name, property.kind, property.holds, property.trigger).hash(hasher));
}

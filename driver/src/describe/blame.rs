//! The deciding elements, with their pins named and their wires traced.

use std::collections::HashMap;
use std::sync::Arc;

use plcverify_ir::{Bits, Edge, Element, ElementKind, Model, Storage};
use plcverify_prover::{Blame, Deciding};
use plcverify_report::check::{Culprit, Observation, Pin};

/// Beyond this the list is no longer an explanation.
const MOST_CULPRITS: usize = 500;

/// The texts of the boxes that read variables, by body and localId; gathered when first needed.
#[derive(Default)]
pub(super) struct Wiring {
    model: Option<Arc<Model>>,
    boxes: HashMap<(Arc<str>, u64), String>,
}

impl Wiring {
    /// Also says how many were left out.
    pub(super) fn culprits(&mut self, model: &Arc<Model>, blame: &Blame) -> (Vec<Culprit>, usize) {
        if !self.model.as_ref().is_some_and(|known| Arc::ptr_eq(known, model)) {
            let boxes = model.elements.iter().filter(|e| matches!(e.kind, ElementKind::Read | ElementKind::ReadWrite));
            self.boxes = boxes.filter_map(|e| Some(((Arc::clone(&e.pou), e.local_id?), e.text.clone()))).collect();
            self.model = Some(Arc::clone(model));
        }
        let shown = |deciding: &&Deciding| kind(model.elements[deciding.element.index()].kind).is_some();
        let deciding = blame.elements.iter().filter(shown);
        let culprits =
            deciding.clone().take(MOST_CULPRITS).map(|d| self.culprit(&model.elements[d.element.index()], d));
        (culprits.collect(), deciding.count().saturating_sub(MOST_CULPRITS))
    }

    fn culprit(&self, element: &Element, deciding: &Deciding) -> Culprit {
        Culprit {
            local_id: element.local_id.map(|id| id.to_string()),
            kind: kind(element.kind).unwrap_or_default(),
            text: element.text.clone(),
            instance: element.instance.clone(),
            pou: element.pou.to_string(),
            path: element.path.to_string(),
            network: element.network,
            version: element.version.map(|version| if version.is_new { "new" } else { "old" }),
            changed: element.version.is_some_and(|version| version.is_changed),
            variant: variant(element.kind),
            place: super::place(&element.location),
            last: self.observation(element, &deciding.last),
            first: deciding.first.as_ref().map(|observation| self.observation(element, observation)),
        }
    }

    fn observation(&self, element: &Element, observation: &plcverify_prover::Observation) -> Observation {
        let describe = |(pin, &value): (&plcverify_ir::Pin, &Bits)| {
            let source = |wire: &plcverify_ir::Wire| {
                let text = self.boxes.get(&(Arc::clone(&element.pou), wire.local_id));
                text.cloned().unwrap_or_else(|| format!("#{}", wire.local_id))
            };
            Pin {
                name: pin.name.clone(),
                value: pin.ty.format(value),
                negated: pin.negated,
                edge: pin.edge.map(|edge| if edge == Edge::Rising { "rising edge" } else { "falling edge" }),
                source: (!pin.sources.is_empty())
                    .then(|| pin.sources.iter().map(source).collect::<Vec<_>>().join(" or ")),
            }
        };
        let (inputs, outputs) = observation.pins.split_at(element.inputs.len());
        Observation {
            scan: observation.scan,
            executed: observation.executed,
            variable: observation.variable,
            inputs: element.inputs.iter().zip(inputs).map(describe).collect(),
            outputs: element.outputs.iter().zip(outputs).map(describe).collect(),
        }
    }
}

/// How a contact or a coil is drawn, if it is not a plain one.
fn variant(kind: ElementKind) -> Option<&'static str> {
    use ElementKind::{Coil, Contact, Write};
    Some(match kind {
        Coil { storage: Some(Storage::Set), .. } | Write(Some(Storage::Set)) => "set",
        Coil { storage: Some(Storage::Reset), .. } | Write(Some(Storage::Reset)) => "reset",
        Contact { edge: Some(Edge::Rising), .. } | Coil { edge: Some(Edge::Rising), .. } => "rising-edge",
        Contact { edge: Some(Edge::Falling), .. } | Coil { edge: Some(Edge::Falling), .. } => "falling-edge",
        Contact { negated: true, .. } => "normally closed",
        Coil { negated: true, .. } => "negated",
        _ => return None,
    })
}

/// `None` for elements that only pass a value on.
fn kind(kind: ElementKind) -> Option<&'static str> {
    Some(match kind {
        ElementKind::Rail | ElementKind::Junction => return None,
        ElementKind::Block => "block",
        ElementKind::Read => "read",
        ElementKind::Write(None) | ElementKind::ReadWrite => "write",
        ElementKind::Write(Some(_)) | ElementKind::Coil { .. } => "coil",
        ElementKind::Contact { .. } => "contact",
        ElementKind::Jump => "jump",
        ElementKind::Return => "return",
        ElementKind::Step => "step",
        ElementKind::Transition => "transition",
        ElementKind::Statement => "statement",
        ElementKind::Condition => "condition",
    })
}

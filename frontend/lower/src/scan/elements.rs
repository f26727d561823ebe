//! Records each execution of an element or a statement, for blame.

use std::sync::Arc;

use plcverify_ir::{Element, ElementId, ElementKind, Pin, StepAction};
use plcverify_program::code;
use plcverify_syntax::ast::Section;

use super::control::Escapes;
use super::state::Scan;
use crate::memory::ObjectId;

impl<'a> Scan<'a> {
    pub(super) fn element(&mut self, written: &'a code::Element) -> Escapes {
        let body = self.frame.body.filter(|_| !self.frame.is_standard && !self.memory.out.only_seeks_errors());
        let Some(body) = body else { return self.block(&written.body) };
        let out = &mut self.memory.out;
        let id = ElementId::new(out.model.elements.len());
        out.model.elements.push(Element {
            kind: written.kind,
            text: written.text.clone(),
            instance: written.instance.clone(),
            pou: Arc::clone(&self.program[body].label),
            path: Arc::clone(&self.frame.instance),
            local_id: written.local_id,
            network: written.network,
            position: written.position,
            location: out.sources.locate(written.span),
            shape: written.shape,
            version: None,
            is_fallback: self.frame.is_in_fallback,
            executed: self.memory.flow.path,
            inputs: Vec::new(),
            outputs: Vec::new(),
            variable: None,
            actions: written
                .actions
                .iter()
                .map(|StepAction { when, name, place }| StepAction {
                    when: when.clone(),
                    name: name.clone(),
                    place: out.sources.locate(*place),
                })
                .collect(),
        });
        let outer = self.frame.element.replace(id);
        let escapes = self.block(&written.body);
        self.frame.element = outer;
        if self.memory.out.model.elements[id.index()].kind == written.kind {
            let (inputs, outputs, enable, path) = (
                self.pins(&written.inputs),
                self.pins(&written.outputs),
                self.term(written.enable),
                self.memory.flow.path,
            );
            let variable = written.variable.map(|variable| self.term(variable));
            let (executed, element) = (self.terms().and(path, enable), &mut self.memory.out.model.elements[id.index()]);
            (element.inputs, element.outputs, element.executed, element.variable) =
                (inputs, outputs, executed, variable);
        }
        escapes
    }

    fn pins(&mut self, written: &[code::Pin]) -> Vec<Pin> {
        let pin = |code::Pin { name, value, negated, edge, sources }: &code::Pin| Pin {
            name: name.clone(),
            ty: value.ty.clone(),
            value: self.term(value.value),
            negated: *negated,
            edge: *edge,
            sources: sources.clone(),
        };
        written.iter().map(pin).collect()
    }

    /// The element answers for the outputs of the instance that it has called, wherever they are read.
    pub(super) fn answer_for_call(&mut self, instance: &code::Place, shows_pins: bool) {
        let Some(element) = self.frame.element else { return };
        let place = self.place(instance);
        for output in place.objects().flat_map(|id| self.pins_of(id, Section::Output)).collect::<Vec<_>>() {
            let cell = self.memory.cell(output);
            if cell.value != cell.start {
                let marked = self.terms().mark(element, cell.value);
                self.memory.set(output, marked);
            }
        }
        let record = &self.memory.out.model.elements[element.index()];
        if let Some(id) = place.object().filter(|_| {
            shows_pins && record.kind == ElementKind::Statement && record.location.start == instance.span.start
        }) {
            self.show_as_block(element, id);
        }
    }

    /// The scalar pins that have been used, in the order of their declarations.
    fn pins_of(&self, instance: ObjectId, section: Section) -> Vec<ObjectId> {
        let is_pin =
            |&child: &ObjectId| self.memory.section(child) == Some(section) && self.memory[child].cell.is_some();
        let mut pins: Vec<ObjectId> = self.memory[instance].children.iter().copied().filter(is_pin).collect();
        pins.sort_by_key(|&pin| self.memory[pin].variable);
        pins
    }

    /// A statement that only calls an instance is shown as a block with its pins.
    fn show_as_block(&mut self, element: ElementId, instance: ObjectId) {
        let pin = |id: ObjectId| {
            let object = &self.memory[id];
            let (name, ty, value) =
                (self.program[object.variable?].name.clone(), object.scalar_type()?.clone(), object.cell?.value);
            Some(Pin { name, ty, value, negated: false, edge: None, sources: Vec::new() })
        };
        let [inputs, outputs] = [Section::Input, Section::Output]
            .map(|section| self.pins_of(instance, section).into_iter().filter_map(pin).collect());
        let (object, element) =
            (&self.memory.objects[instance.0], &mut self.memory.out.model.elements[element.index()]);
        let name = object.name.strip_prefix(&*element.path).unwrap_or(&object.name).trim_start_matches('.');
        (element.kind, element.text, element.instance) =
            (ElementKind::Block, self.program.type_name(&object.ty), Some(name.to_owned()));
        (element.inputs, element.outputs) = (inputs, outputs);
    }
}

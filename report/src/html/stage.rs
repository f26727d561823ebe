//! The part of the page that steps through one run: controls, timing diagram, bodies and explanation.

use maud::{Markup, PreEscaped, html};

use super::diagram;
use crate::scene::{Body, Line, Scene};

pub(super) fn stage(scene: &Scene) -> Markup {
    let last = scene.moments.len().saturating_sub(1);
    html! {
        div.stage tabindex="0" {
            script type="application/json" { (data(scene)) }
            div.controls {
                button.back title="The change before (←)" { "◀ Back" }
                button.forward title="The next change (→)" { "Next ▶" }
                input type="range" min="0" max=(last) value=(last) aria-label="Scan";
                output.scan aria-live="polite" {}
                span.gap {}
            }
            div.timing {}
            div.split {
                div.bodies {
                    @if scene.bodies.len() > 1 {
                        label.choice { "Showing " select {
                            @for (index, body) in scene.bodies.iter().enumerate() { option value=(index) { (title(body)) } }
                        } }
                    }
                    @for (index, content) in scene.bodies.iter().enumerate() { div.body hidden[index > 0] { (body(scene, content)) } }
                    @if scene.omitted > 0 { p.note { (scene.omitted) " more elements are not drawn, because the POU is too large." } }
                }
                aside.why {
                    div.reasons {}
                    button.reset { "Explain the clause" }
                    p.legend {
                        "Thick wires on a yellow band, and ★, mark the deciding path. A dashed wire is FALSE; a dotted "
                        "element did not run. Click a wire or a value to ask why, or an underlined block to open it. "
                        "← and → step through the scans in which something changes."
                    }
                }
            }
        }
    }
}

/// With no `<` left in it, users' text cannot end the script element.
fn data(scene: &Scene) -> Markup {
    let json = serde_json::to_string(scene).expect("a scene holds only strings and numbers");
    PreEscaped(json.replace('<', "\\u003c"))
}

fn title(body: &Body) -> String {
    if body.path.is_empty() { body.pou.clone() } else { format!("{} : {}", body.path, body.pou) }
}

fn body(scene: &Scene, body: &Body) -> Markup {
    html! {
        @if !body.steps.is_empty() {
            ol.chart {
                @for step in &body.steps {
                    li {
                        button.step.item data-item=(step.item) data-why=(step.active) { (step.name) }
                        @for action in &step.actions {
                            div.action {
                                span.qualifier { (action.when) }
                                div {
                                    @match action.opens {
                                        Some(body) => button.opens data-body=(body) { (action.name) },
                                        None => code { (action.name) },
                                    }
                                    @if let Some(fact) = action.value {
                                        span.values { button data-value=(fact) data-why=(fact) {} }
                                    }
                                    (listing(&action.lines))
                                }
                            }
                        }
                        ul { @for transition in &step.transitions {
                            li.item data-item=(transition.item) {
                                code { (transition.condition) }
                                @if !transition.targets.is_empty() { " → " (transition.targets.join(", ")) }
                                span.values { button data-enabled=(transition.enabled) data-why=(transition.fires) {} }
                            }
                        } }
                    }
                }
            }
        }
        @for network in &body.networks {
            details.network open {
                summary { @if let Some(number) = network.number { "Network " (number) } @else { "Network" } span.star {} }
                (diagram::network(scene, network))
            }
        }
        (listing(&body.lines))
    }
}

/// Each value stands after its variable, as in an online view. Those with no place in the text follow the line.
fn listing(lines: &[Line]) -> Markup {
    html! { @if !lines.is_empty() { table.listing { @for line in lines {
        @let starts = std::iter::once(0).chain(line.values.iter().map(|(end, ..)| *end));
        tr {
            th { @if line.number > 0 { (line.number) } }
            td {
                code {
                    @for (start, value) in starts.zip(line.values.iter().map(Some).chain([None])) {
                        (line.text[start..value.map_or(line.text.len(), |(end, ..)| *end)])
                        @if let Some((_, item, pin)) = value {
                            span.values { button.written[pin.is_output] data-of=(item) data-pin=(pin.name) {} }
                        }
                    }
                }
                @for item in &line.items { span.item.values data-item=(item) data-values=(item) {} }
            }
        }
    } } } }
}

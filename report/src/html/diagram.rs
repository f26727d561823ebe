//! A network as SVG. The page's script fills in the values of the scan that is shown.

use maud::{Markup, html};
use plcverify_ir::{Edge, ElementKind, Storage};

use super::layout::{Layout, Placed, ROW, Route, Shape, caption, lay_out, pin_name, shortened, text_width};
use crate::scene::{Network, Part, Scene};

/// A wider network does not fit beside the explanation on a laptop's screen, and so gets the whole width of the page.
const NARROW_WIDTH: i32 = 1000;
/// A wider one is shrunk so much that its text is hard to read.
const LEGIBLE_WIDTH: i32 = 1600;

pub(super) fn network(scene: &Scene, network: &Network) -> Markup {
    let is_literal = |fact: usize| matches!(&scene.facts[fact].values[..], [(_, only)] if only.eq_ignore_ascii_case(&scene.facts[fact].label));
    let widest = |fact: usize| scene.facts[fact].values.iter().map(|(_, value)| text_width(value) + 6).max();
    let layout = lay_out(network, |fact| widest(fact).filter(|_| !is_literal(fact)).unwrap_or(0));
    let rail = layout.boxes.iter().find(|placed| placed.shape == Shape::Rail);
    html! {
        @if layout.width > LEGIBLE_WIDTH { label.zoom { input type="checkbox"; " Full size" } }
        div.sheet.wide[layout.width > NARROW_WIDTH] { svg width=(layout.width) height=(layout.height) viewBox={"0 0 " (layout.width) " " (layout.height)} {
            @if let Some(rail) = rail { path.rail d={"M" (rail.x) " 4V" (layout.height - 4)} {} }
            @for route in &layout.routes { (wire(scene, network, &layout, route)) }
            @for placed in &layout.boxes { (shape(scene, network, placed)) }
            @for (x, y, fact) in &layout.values { text.value x=(x) y=(y) data-value=(fact) data-why=(fact) {} }
        } }
    }
}

fn part_of<'a>(network: &'a Network, shape: &Shape) -> Option<&'a Part> {
    match *shape {
        Shape::Block(part) | Shape::Symbol(part) | Shape::Operand(part) | Shape::Target(part) => {
            network.parts.get(part)
        }
        Shape::Rail | Shape::Label(_) => None,
    }
}

fn wire(scene: &Scene, network: &Network, layout: &Layout, route: &Route) -> Markup {
    let points: Vec<String> = route.points.iter().map(|(x, y)| format!("{x},{y}")).collect();
    let item = |end: usize| part_of(network, &layout.boxes[end].shape).map(|part| part.item);
    // A dot tells a branch from a crossing.
    let siblings = layout.routes.iter().filter(|other| other.points[0] == route.points[0]).count();
    html! {
        g.wire data-why=(route.fact) data-from=[item(route.from)] data-to=[item(route.to)] tabindex="0" role="button"
            aria-label={"Why: " (scene.facts[route.fact].label)} {
            polyline.halo points=(points.join(" ")) {}
            polyline.line points=(points.join(" ")) {}
            @if siblings > 1 && route.points.len() > 2 { circle cx=(route.points[1].0) cy=(route.points[1].1) r="3" {} }
        }
    }
}

fn shape(scene: &Scene, network: &Network, placed: &Placed) -> Markup {
    let (&Placed { x, y, width, .. }, (top, bottom)) = (placed, placed.extent());
    let middle = x + width / 2;
    let Some(part) = part_of(network, &placed.shape) else {
        return html! {
            @if let Shape::Label(text) = &placed.shape { text.label x=(middle) y=(y + 4) { (shortened(text)) } }
        };
    };
    let (item, id) = (&scene.items[part.item], format!("#{}", part.local_id));
    let is_target = !matches!(placed.shape, Shape::Operand(_));
    html! {
        g.item.opens[item.opens.is_some()] data-item=(part.item) tabindex=[item.opens.map(|_| 0)] {
            title { (part.text) " " (item.place) @if item.opens.is_some() { ". Click to open it." } }
            @match placed.shape {
                Shape::Block(_) => {
                    rect x=(x) y=(top) width=(width) height=(bottom - top) rx="2" {}
                    text.id x=(middle) y=(top - if part.instance.is_some() { 17 } else { 4 }) { (id) }
                    @if let Some(instance) = &part.instance { text.instance x=(middle) y=(top - 5) { (shortened(instance)) } }
                    text.type x=(middle) y=(y - ROW + 8) { (shortened(&part.text)) }
                    @for (port, y) in part.inputs.iter().zip(&placed.inputs) {
                        text.input x=(x + if port.edge.is_some() { 10 } else { 5 }) y=(y + 4) { (shortened(pin_name(part, port))) }
                    }
                    @for (port, y) in part.outputs.iter().zip(&placed.outputs) {
                        text.output x=(x + width - 5) y=(y + 4) { (shortened(pin_name(part, port))) }
                        path d={"M" (x + width) " " (y) "h8"} {}
                        @if port.negated { circle cx=(x + width + 4) cy=(y) r="4" {} }
                    }
                }
                Shape::Symbol(_) => {
                    rect.plate x=(x) y=(top) width=(width) height=(bottom - top) {}
                    (symbol(part.kind, x, y))
                    text.id x=(middle) y=(y - 25) { (id) }
                    text x=(middle) y=(y - 13) { (shortened(&part.text)) }
                }
                _ => {
                    rect.operand x=(x) y=(top) width=(width) height=(bottom - top) rx="3" {}
                    text x=(middle) y=(y + 4) { (shortened(&caption(part))) }
                }
            }
            @for (port, y) in part.inputs.iter().zip(&placed.inputs).filter(|_| is_target) {
                @if port.negated { circle cx=(x - 4) cy=(y) r="4" {} }
                @match port.edge {
                    Some(Edge::Rising) => path d={"M" (x) " " (y - 5) "l7 5l-7 5"} {},
                    Some(Edge::Falling) => path d={"M" (x + 7) " " (y - 5) "l-7 5l7 5"} {},
                    None => {},
                }
            }
        }
    }
}

fn symbol(kind: ElementKind, x: i32, y: i32) -> Markup {
    let (outline, negated, edge, storage) = match kind {
        ElementKind::Coil { negated, edge, storage } => {
            (format!("M{} {}q-10 9 0 18M{} {}q10 9 0 18", x + 5, y - 9, x + 17, y - 9), negated, edge, storage)
        }
        ElementKind::Contact { negated, edge } => {
            (format!("M{x} {y}h3m0 -9v18M{} {y}h-3m0 -9v18", x + 22), negated, edge, None)
        }
        _ => return html! {},
    };
    let sign = match (storage, edge) {
        (Some(Storage::Set), _) => "S",
        (Some(Storage::Reset), _) => "R",
        (_, Some(Edge::Rising)) => "P",
        (_, Some(Edge::Falling)) => "N",
        _ if negated => "/",
        _ => "",
    };
    html! {
        path.symbol d=(outline) {}
        text.type x=(x + 11) y=(y + 4) { (sign) }
    }
}

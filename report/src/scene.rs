//! A run as the HTML report shows it: the bodies to draw, and every value in them at every moment.

use plcverify_ir::{Edge, ElementKind};
use serde::Serialize;

/// A value from the moment with that index on.
pub type Changes<T> = Vec<(usize, T)>;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Scene {
    pub moments: Vec<Moment>,
    pub facts: Vec<Fact>,
    pub items: Vec<Item>,
    /// The fact that says whether the clause holds.
    pub clause: usize,
    /// The names and facts of the timing diagram.
    pub waves: Vec<(String, usize)>,
    /// The run in words.
    pub story: Vec<Event>,
    /// The first is that of the POU under proof.
    #[serde(skip)]
    pub bodies: Vec<Body>,
    /// How many elements are left out because the POU is too large to draw.
    #[serde(skip)]
    pub omitted: usize,
}

/// The inputs and variables that take a new value in one scan, of those that the failure depends on.
#[derive(Clone, Debug, Serialize)]
pub struct Event {
    pub moment: usize,
    /// Each with its value at the end of the scan; an input with the value that is applied.
    pub inputs: Vec<(String, String)>,
    pub variables: Vec<(String, String)>,
}

/// A scan in which something happens.
#[derive(Clone, Debug, Serialize)]
pub struct Moment {
    pub scan: u64,
    pub time: Option<String>,
    /// What happens in the scans since the moment before, if there are any.
    pub gap: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Fact {
    pub label: String,
    pub origin: Origin,
    /// A place in [`Scene::items`].
    pub item: Option<usize>,
    pub values: Changes<String>,
    /// The facts that decide its value; for a state, facts of the moment before.
    pub causes: Changes<Vec<usize>>,
    /// Whether it is on the deciding path.
    pub decides: Changes<bool>,
    /// The fact that says whether its element has run. If it has not, the value means nothing.
    pub ran: Option<usize>,
    /// For a state: since when it has had the value that it has before each scan.
    pub history: Changes<History>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", content = "scan", rename_all = "snake_case")]
pub enum History {
    Initial,
    SetIn(u64),
    /// In each scan from that one to the scan before.
    ChangingSince(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Element,
    /// The value that an element gives to a variable.
    Write,
    /// It has no name of its own, so an explanation goes straight on to its causes.
    Passing,
    Input,
    State,
    Unknown,
}

/// An element of a body.
#[derive(Clone, Debug, Serialize)]
pub struct Item {
    /// Where an engineer finds it: localId, network, line.
    pub place: String,
    pub body: usize,
    /// The body of the block that it calls.
    pub opens: Option<usize>,
    /// A statement in a loop runs more than once in a scan.
    pub runs: Vec<Execution>,
    /// The pins whose values stand in the text, beside their names.
    pub in_text: Vec<PinName>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct PinName {
    pub name: String,
    pub is_output: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Execution {
    /// The fact that says whether it ran.
    pub ran: usize,
    pub inputs: Vec<(String, usize)>,
    pub outputs: Vec<(String, usize)>,
}

/// The code of one instance.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub pou: String,
    pub path: String,
    pub networks: Vec<Network>,
    pub steps: Vec<Step>,
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub number: Option<u64>,
    /// In the order in which they run.
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub item: usize,
    pub kind: ElementKind,
    pub local_id: u64,
    pub text: String,
    pub instance: Option<String>,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub negated: bool,
    pub edge: Option<Edge>,
    pub fact: usize,
    pub sources: Vec<Source>,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// Places in [`Network::parts`] and in that part's outputs.
    Part(usize, usize),
    /// What is not drawn in this network, by name.
    Elsewhere(String),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub item: usize,
    pub name: String,
    /// The fact that says whether it is active.
    pub active: usize,
    pub actions: Vec<Action>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub struct Action {
    /// Its qualifier, or the like.
    pub when: String,
    pub name: String,
    pub lines: Vec<Line>,
    /// The body that has its code, if that is drawn.
    pub opens: Option<usize>,
    /// The fact of the BOOL variable that it stands for.
    pub value: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub item: usize,
    pub condition: String,
    /// The facts that say whether the steps before it are active, and whether it fires.
    pub enabled: usize,
    pub fires: usize,
    pub targets: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Line {
    /// As the IDE counts; 0 for a statement that has no text.
    pub number: usize,
    pub text: String,
    /// The statements and conditions that start on it.
    pub items: Vec<usize>,
    /// Where in the text a value goes, with its item and pin; in the order of the text.
    pub values: Vec<(usize, usize, PinName)>,
}

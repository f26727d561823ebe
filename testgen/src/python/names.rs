//! Python identifiers made from users' names.

use std::collections::BTreeMap;

use plcverify_ir::{Model, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

const RESERVED: &str = "False None True and as assert async await break class continue def del elif else except finally \
    for from global if import in is lambda nonlocal not or pass raise return try while with yield \
    step now_ns scans self elapsed_ns bool int float abs min math struct range CYCLE_NS NAMES RuntimeError";

/// Which letters of a name are kept.
#[derive(Clone, Copy, Default)]
pub(super) enum Alphabet {
    #[default]
    Any,
    /// Users' scripts may have these names, so they stay as further ones.
    Ascii,
}

#[derive(Default)]
pub(super) struct Names(FxHashSet<String>, FxHashMap<String, usize>, Alphabet);

impl Names {
    pub(super) fn fresh(&mut self, text: &str) -> String {
        let base = identifier(text, self.2);
        let mut name = base.clone();
        while !self.0.insert(name.clone()) {
            let count = self.1.entry(base.clone()).or_insert(1);
            *count += 1;
            name = format!("{base}_{count}");
        }
        name
    }
}

/// It never starts with an underscore, as the helpers' names do.
pub(super) fn identifier(text: &str, alphabet: Alphabet) -> String {
    // Python compares names in this form.
    let (text, is_kept): (String, fn(char) -> bool) = match alphabet {
        Alphabet::Any => (text.nfkc().collect(), |c| c != '_' && is_xid_continue(c)),
        Alphabet::Ascii => (text.to_owned(), |c| c.is_ascii_alphanumeric()),
    };
    let words: Vec<&str> = text.split(|c| !is_kept(c)).filter(|word| !word.is_empty()).collect();
    let mut name: String = words.join("_").chars().take(60).collect();
    if !name.starts_with(is_xid_start) {
        name.insert(0, 'v');
    }
    if RESERVED.split_whitespace().any(|word| word == name) { name + "_" } else { name }
}

pub(crate) fn class_name(pou: &str) -> String {
    identifier(pou, Alphabet::Any)
}

/// The prefix keeps a POU named `Random` or `Math` from hiding Python's own module.
pub fn python_module_name(pou: &str) -> String {
    format!("plc_{}", class_name(pou).to_lowercase())
}

/// The attributes of a POU's class. Those of the program's own variables depend on nothing but their names and order.
pub(crate) struct Attributes {
    by_name: FxHashMap<String, String>,
    by_variable: Vec<String>,
}

impl Attributes {
    pub(crate) fn new(model: &Model) -> Self {
        Self::in_alphabet(model, Alphabet::Any)
    }

    /// The names in ASCII that no attribute has, each with the attribute that it stands for.
    pub(super) fn aliases(&self, model: &Model) -> BTreeMap<String, &str> {
        let taken: FxHashSet<&String> = self.by_name.values().collect();
        let plain = Self::in_alphabet(model, Alphabet::Ascii).by_name.into_iter();
        plain.filter(|(_, alias)| !taken.contains(alias)).map(|(name, alias)| (alias, self.of(&name))).collect()
    }

    fn in_alphabet(model: &Model, alphabet: Alphabet) -> Self {
        let (mut names, mut by_name) = (Names(Default::default(), Default::default(), alphabet), FxHashMap::default());
        let mut named = |name: &String| by_name.entry(name.clone()).or_insert_with(|| names.fresh(name)).clone();
        let of_signals: FxHashMap<VarId, String> = model
            .signals
            .iter()
            .map(|signal| (signal.variable, named(&signal.name)))
            .filter_map(|(id, name)| Some((id?, name)))
            .collect();
        let variables = model.variables.iter().enumerate();
        let by_variable = variables
            .map(|(index, v)| of_signals.get(&VarId::new(index)).cloned().unwrap_or_else(|| named(&v.name)))
            .collect();
        Self { by_name, by_variable }
    }

    pub(crate) fn of(&self, name: &str) -> &str {
        self.by_name.get(name).map_or("", String::as_str)
    }

    pub(super) fn of_variable(&self, id: VarId) -> &str {
        &self.by_variable[id.index()]
    }
}

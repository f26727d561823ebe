//! A counterexample as rows of the signals that matter.

use plcverify_ir::{Bits, Gap, Model, Property, Recording, Role, Term, Type, VarId, format_duration};
use plcverify_prover::{Counterexample, MOST_MENTIONS};
use plcverify_report::check::{Row, Run, Trace, Wave};

const MOST_INPUTS: usize = 16;

const MOST_WAVES: usize = 1000;

struct Column<'a> {
    name: &'a str,
    ty: &'a Type,
    term: Term,
    /// Its place among the property's mentions, unless it is an input.
    mention: Option<usize>,
}

pub(super) fn describe(model: &Model, property: &Property, counterexample: &Counterexample, with_waves: bool) -> Trace {
    let columns = columns(model, property, counterexample);
    let trace = counterexample.trace();
    let format = |(&id, &value): (&VarId, &Bits)| model.variable(id).ty.format(value);
    let inputs = || trace.inputs.iter().chain(trace.fixed.iter().map(|(id, _)| id));
    let scan = |values: &Vec<Bits>| {
        let values = inputs().zip(values.iter().chain(trace.fixed.iter().map(|(_, value)| value)));
        values.filter(|(id, _)| input_name(model, **id).is_some()).map(format).collect()
    };
    Trace {
        scans: trace.scans(),
        signals: columns.iter().map(|column| column.name.split_whitespace().collect::<Vec<_>>().join(" ")).collect(),
        rows: rows(model, &columns, counterexample.recording()),
        inputs: inputs().filter_map(|&id| input_name(model, id)).map(str::to_owned).collect(),
        runs: trace
            .runs
            .iter()
            .map(|run| Run { repeats: run.repeats, pattern: run.pattern.iter().map(scan).collect() })
            .collect(),
        moments: counterexample.recording().moments.iter().map(|moment| (moment.scan, moment.time_ns)).collect(),
        waves: if with_waves { waves(model, &columns, counterexample) } else { Vec::new() },
    }
}

/// The signals that matter, with their types and terms.
pub(super) fn signals<'a>(
    model: &'a Model,
    property: &'a Property,
    run: &Counterexample,
) -> Vec<(String, &'a Type, Term)> {
    columns(model, property, run).into_iter().map(|column| (column.name.to_owned(), column.ty, column.term)).collect()
}

/// The signals that matter, then the program's other variables.
fn waves(model: &Model, columns: &[Column], counterexample: &Counterexample) -> Vec<Wave> {
    let others =
        model.signals.iter().filter(|s| !columns.iter().any(|column| column.name.eq_ignore_ascii_case(&s.name)));
    let all = columns.iter().map(|column| (column.name, column.term)).chain(others.map(|s| (s.name.as_str(), s.end)));
    let (names, terms): (Vec<&str>, Vec<Term>) =
        all.take(MOST_WAVES).map(|(name, term)| (name, model.terms.plain(term))).unzip();
    let wave =
        |(name, &term): (&str, &Term)| Wave { name: name.to_owned(), sort: model.terms.sort(term), values: Vec::new() };
    let mut waves: Vec<Wave> = names.into_iter().zip(&terms).map(wave).collect();
    let recording = counterexample.recording().widened(model, counterexample.trace(), &terms, &[]);
    let mut viewer = Recording::viewer(model, &terms);
    for moment in 0..recording.moments.len() {
        recording.show(moment, &mut viewer);
        waves.iter_mut().zip(&terms).for_each(|(wave, &term)| wave.values.push(viewer.value(term)));
    }
    waves
}

fn input_name(model: &Model, id: VarId) -> Option<&str> {
    match model.variable(id).role {
        Role::Input(_) => Some(&model.variable(id).name),
        Role::ScanTime { .. } => Some("(cycle)"),
        Role::State { .. } | Role::Unknown(_) => None,
    }
}

/// The inputs that decide, in the order of their declaration, then what the clause mentions.
fn columns<'a>(model: &'a Model, property: &'a Property, counterexample: &Counterexample) -> Vec<Column<'a>> {
    let deciding = counterexample.blame().inputs.iter().copied();
    let mut inputs: Vec<VarId> =
        deciding.filter(|&id| matches!(model.variable(id).role, Role::Input(_))).take(MOST_INPUTS).collect();
    inputs.sort_unstable();
    let input = |id: VarId| {
        let variable = model.variable(id);
        Some(Column {
            name: &variable.name,
            ty: &variable.ty,
            term: model.terms.find_var(id, variable.ty.sort())?,
            mention: None,
        })
    };
    let mut columns: Vec<Column> = inputs.into_iter().filter_map(input).collect();
    for (place, mention) in property.mentions.iter().take(MOST_MENTIONS).enumerate() {
        if !columns.iter().any(|column| column.name.eq_ignore_ascii_case(&mention.text)) {
            columns.push(Column { name: &mention.text, ty: &mention.ty, term: mention.value, mention: Some(place) });
        }
    }
    columns
}

fn rows(model: &Model, columns: &[Column], recording: &Recording) -> Vec<Row> {
    let terms: Vec<Term> = columns.iter().map(|column| model.terms.plain(column.term)).collect();
    let mut viewer = Recording::viewer(model, &terms);
    let mut rows: Vec<Row> = Vec::new();
    let mut before: Vec<Bits> = Vec::new();
    for (index, moment) in recording.moments.iter().enumerate() {
        recording.show(index, &mut viewer);
        let values: Vec<Bits> = terms.iter().map(|&term| viewer.value(term)).collect();
        let from = index.checked_sub(1).map_or(1, |previous| recording.moments[previous].scan + 1);
        let to = moment.scan - 1;
        let changed: Vec<&Column> =
            columns.iter().zip(before.iter().zip(&values)).filter(|(_, (a, b))| a != b).map(|c| c.0).collect();
        let has_moved = |column: &&Column| {
            column
                .mention
                .map(|place| moment.changes[place])
                .is_some_and(|change| [change.last, change.before_last].iter().any(|scan| (from..=to).contains(scan)))
        };
        // A time that changes, and a number that changes over a stretch in which nothing switches, has been counting.
        let runs = |column: &&Column| column.mention.is_some() && (column.ty.is_duration() || has_moved(column));
        let names = |columns: &mut dyn Iterator<Item = &Column>| {
            columns.map(|column| column.name.to_owned()).collect::<Vec<_>>()
        };
        let running = names(&mut changed.iter().copied().filter(runs));
        match moment.gap {
            Some(Gap::Quiet) => extend_unchanged(&mut rows, from, to, &names(&mut columns.iter().filter(has_moved))),
            Some(Gap::Repeating(period)) => rows.push(Row::Repeating { from, to, period }),
            Some(Gap::Omitted) => rows.push(Row::Omitted { from, to }),
            None => {}
        }
        let follows_pattern = !matches!(moment.gap, None | Some(Gap::Quiet));
        let is_short = recording.moments.last().is_some_and(|last| last.scan <= 8);
        if index == 0
            || index + 1 == recording.moments.len()
            || is_short
            || follows_pattern
            || running.len() < changed.len()
        {
            let values = columns.iter().zip(&values).map(|(column, &value)| column.ty.format(value)).collect();
            let time = moment.time_ns.map(|time| format_duration(time as i128));
            rows.push(Row::Scan { scan: moment.scan, time, values });
        } else {
            extend_unchanged(&mut rows, moment.scan, moment.scan, &running);
        }
        before = values;
    }
    rows
}

fn extend_unchanged(rows: &mut Vec<Row>, from: u64, until: u64, names: &[String]) {
    match rows.last_mut() {
        Some(Row::Unchanged { to, running, .. }) => {
            *to = until;
            running.extend(names.iter().filter(|name| !running.contains(name)).cloned().collect::<Vec<_>>());
        }
        _ => rows.push(Row::Unchanged { from, to: until, running: names.to_vec() }),
    }
}

//! Scans written as CSV: which inputs each applies, and which values it expects.

use plcverify_ir::{Bits, Cycle, Model, Role, Signal, SignalKind, TimeKind, Type, VarId};

use super::cell;
use super::sheet::Sheet;
use super::shown::{key, signal, signals};

pub(crate) const CYCLE: &str = "(cycle)";
pub(crate) const SCANS: &str = "(scans)";
pub(crate) const TEST: &str = "(test)";

/// A year of scans at 3 ms.
const MAX_SCANS: u64 = 10_000_000_000;

pub(crate) struct Script {
    pub rows: Vec<Row>,
}

#[derive(Default)]
pub(crate) struct Row {
    pub line: usize,
    pub test: String,
    /// A new test starts here, from power-up.
    pub restart: bool,
    pub scans: u64,
    pub inputs: Vec<(VarId, Bits)>,
    /// Places in the model's signals, with their values after the row's last scan.
    pub expected: Vec<(usize, Bits)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Input(VarId),
    Expected(usize),
    Cycle,
    Scans,
    Test,
    Unnamed,
    Comment,
}

/// For the key of a name that no variable has.
fn is_comment(name: &str) -> bool {
    const WORDS: [&str; 11] = [
        "comment",
        "note",
        "remark",
        "description",
        "kommentar",
        "bemerkung",
        "beschreibung",
        "commentaire",
        "comentario",
        "commento",
        "комментарий",
    ];
    let word = name.trim_matches(['(', ')']);
    name.starts_with('#')
        || name.starts_with("//")
        || WORDS.iter().any(|known| word.strip_prefix(known).is_some_and(|rest| ["", "s", "e", "en"].contains(&rest)))
}

fn column(model: &Model, name: &str) -> Result<Column, (String, String)> {
    let is_free = |id: &VarId| matches!(model.variable(*id).role, Role::Input(_) | Role::Unknown(_));
    let wanted = key(name);
    Ok(match wanted.as_str() {
        "" => Column::Unnamed,
        CYCLE => Column::Cycle,
        SCANS => Column::Scans,
        TEST => Column::Test,
        _ if wanted.ends_with("@end") => Column::Expected(signal(model, name.rsplit_once('@').unwrap_or_default().0)?),
        _ => {
            let mut free = (0..model.variables.len()).map(VarId::new).filter(is_free);
            match (signal(model, name), free.find(|&id| key(&model.variable(id).name) == wanted)) {
                (Ok(index), _) => {
                    model.signals[index].variable.filter(is_free).map_or(Column::Expected(index), Column::Input)
                }
                (_, Some(id)) => Column::Input(id),
                (Err(_), None) if is_comment(&wanted) => Column::Comment,
                (Err(unknown), None) => return Err(unknown),
            }
        }
    })
}

/// Whether the sheet is like those that `check` saves, which only set free variables.
pub(crate) fn is_trace(sheet: &Sheet, model: &Model) -> bool {
    sheet.header.cells.iter().all(|name| {
        matches!(column(model, name), Ok(Column::Input(_) | Column::Cycle | Column::Scans | Column::Comment))
    })
}

/// A variable that other code writes too can be set as well as compared. This settles which its column does.
fn settle_columns(sheet: &Sheet, model: &Model, columns: &mut [Column]) {
    let names = &sheet.header.cells;
    let is_open = |place: usize| model.other_writers.iter().any(|writer| key(&writer.variable) == key(&names[place]));
    let definite = |is_wanted: fn(&Column) -> bool| {
        (0..columns.len()).filter(|&place| !is_open(place) && is_wanted(&columns[place])).collect::<Vec<_>>()
    };
    // A suite lists its inputs, and then what it observes.
    let (inputs, expected) = (
        definite(|column| matches!(column, Column::Input(_))),
        definite(|column| matches!(column, Column::Expected(_))),
    );
    let observed = signals(model, &[]).unwrap_or_default();
    for (place, name) in names.iter().enumerate() {
        let Some((index, id)) =
            signal(model, name).ok().and_then(|index| Some((index, model.signals[index].variable?)))
        else {
            continue;
        };
        let Signal { kind, end, ty, .. } = &model.signals[index];
        let is_compared = match columns[place] {
            _ if sheet.has(&format!("{name}@end")) => false,
            _ if !is_open(place) => continue,
            _ if *kind == SignalKind::Output => true,
            _ if sheet.has(TEST) && inputs.last().is_some_and(|&last| place < last) => false,
            _ if sheet.has(TEST) => observed.contains(&index) || expected.first().is_some_and(|&first| first < place),
            column => {
                matches!(column, Column::Expected(_))
                    && model.terms.find_var(id, ty.sort()) != Some(model.terms.plain(*end))
            }
        };
        columns[place] = if is_compared { Column::Expected(index) } else { Column::Input(id) };
    }
}

impl Script {
    pub(crate) fn bind(sheet: &Sheet, model: &Model, is_trace: bool) -> miette::Result<Self> {
        let header = &sheet.header;
        let mut columns = Vec::new();
        for name in &header.cells {
            columns.push(column(model, name).map_err(|(what, help)| sheet.error(header.number, what, &help))?);
        }
        if !is_trace {
            settle_columns(sheet, model, &mut columns);
        }
        if let Some(place) = (0..columns.len()).find(|&place| {
            !matches!(columns[place], Column::Unnamed | Column::Comment) && columns[..place].contains(&columns[place])
        }) {
            return Err(sheet.error(
                header.number,
                format!("there are two columns `{}`", header.cells[place]),
                "Delete one of them.",
            ));
        }
        let named = columns
            .iter()
            .rposition(|column| !matches!(column, Column::Unnamed | Column::Comment))
            .map_or(0, |last| last + 1);
        let mut rows: Vec<Row> = Vec::with_capacity(sheet.rows.len());
        for line in &sheet.rows {
            let before = rows.last().map(|row| row.test.clone());
            let mut row =
                Row { line: line.number, scans: 1, test: before.clone().unwrap_or_default(), ..Row::default() };
            if line.cells.len() < named {
                let what = format!("this row has {} cells, and the header has {named}", line.cells.len());
                return Err(sheet.error(line.number, what, "Give it a cell, empty if need be, for each column."));
            }
            for (index, cell) in line.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
                let name = header.cells.get(index).map_or("", String::as_str);
                let filled = fill(&mut row, columns.get(index).copied().unwrap_or(Column::Unnamed), cell, sheet, model);
                let help = "Write values as in ST: TRUE, 17, 16#FF, 1.5, T#20ms.";
                filled
                    .map_err(|why| sheet.error(line.number, format!("column {} `{name}`: {why}", index + 1), help))?;
            }
            row.restart = before.is_some_and(|test| test != row.test);
            rows.push(row);
        }
        Ok(Self { rows })
    }
}

fn fill(row: &mut Row, column: Column, cell: &str, sheet: &Sheet, model: &Model) -> Result<(), String> {
    let parse = |ty: &Type| cell::parse(cell, ty, sheet.marks);
    match column {
        Column::Input(id) => row.inputs.push((id, parse(&model.variable(id).ty)?)),
        Column::Expected(index) => row.expected.push((index, parse(&model.signals[index].ty)?)),
        Column::Comment => {}
        Column::Test => cell.clone_into(&mut row.test),
        Column::Scans => {
            let scans = parse(&Type::Int { bits: 64, signed: false }).ok().map(|scans| scans as u64);
            row.scans = scans
                .filter(|scans| (1..=MAX_SCANS).contains(scans))
                .ok_or(format!("`{cell}` is not a number from 1 to {MAX_SCANS}"))?;
        }
        Column::Cycle => {
            let nanoseconds = parse(&Type::Time { kind: TimeKind::Duration, bits: 64, signed: false, tick_ns: 1 })?;
            let outside = || format!("{cell} is outside the cycle, which is {}", model.cycle);
            if matches!(model.cycle, Cycle::Between(low, high) if !(low..=high).contains(&(nanoseconds as u64))) {
                return Err(outside());
            }
            for (index, variable) in model.variables.iter().enumerate() {
                if let Role::ScanTime { min, max } = variable.role {
                    let ticks = Some(parse(&variable.ty)?).filter(|ticks| (min..=max).contains(ticks));
                    row.inputs.push((VarId::new(index), ticks.ok_or_else(outside)?));
                }
            }
        }
        Column::Unnamed => {
            return Err(format!("`{cell}` stands under no name; a decimal comma needs semicolons between the cells"));
        }
    }
    Ok(())
}

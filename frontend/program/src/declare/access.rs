//! What a variable's attributes say of an HMI or a control system.

use plcverify_ir::Access;

/// `attributes` are as the parser lists them: each name, and `name := value`.
pub(super) fn access(attributes: &[String]) -> Access {
    let value = |name: &str| {
        let found = attributes.iter().find_map(|attribute| attribute.strip_prefix(name)?.strip_prefix(" := "));
        found.map(str::to_lowercase)
    };
    let has = |name: &str| attributes.iter().any(|attribute| attribute == name);
    let may_write = [
        value("pytmc").map(|fields| epics_may_write(&fields)),
        value("symbol").map(|rights| rights.contains("write")),
        value("opc.ua.da.access").map(|rights| rights != "1").or(value("opc.ua.da").map(|is_on| is_on != "0")),
        has("tchmisymbol.readonly").then_some(false).or(has("tchmisymbol.addsymbol").then_some(true)),
    ];
    match may_write.into_iter().flatten().max() {
        None => Access::Unstated,
        Some(false) => Access::ReadOnly,
        Some(true) => Access::Writable,
    }
}

/// With no `io`, a record may be written. A `link` copies another record into the variable.
fn epics_may_write(fields: &str) -> bool {
    let words: Vec<&str> = fields.split([' ', ';', ':']).filter(|word| !word.is_empty()).collect();
    let is_read_only = |pair: &[&str]| pair[0] == "io" && matches!(pair[1], "i" | "input" | "ro");
    !words.windows(2).any(is_read_only) || fields.replace(' ', "").contains("link:")
}

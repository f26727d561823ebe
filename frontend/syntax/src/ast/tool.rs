//! The editors that write the files.

use plcverify_dialect::Profile;

/// The family of the tool that wrote a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tool {
    #[default]
    Unknown,
    Codesys,
    Beremiz,
    Kw,
    Fourdiac,
    Eae,
}

impl Tool {
    /// The profile for its files, unless the user names another.
    pub fn profile(self) -> Profile {
        match self {
            Tool::Codesys => Profile::Codesys,
            Tool::Beremiz => Profile::Openplc,
            Tool::Fourdiac => Profile::Forte,
            Tool::Eae => Profile::Eae,
            Tool::Unknown | Tool::Kw => Profile::Iec,
        }
    }
}

//! Random projects of several POUs, with an interpreter that shares no code with the product.

mod changed;
mod edit;
mod generate;
mod mutants;
mod project;
mod proofs;
mod run;

/// The variable `PLCVERIFY_TEST_PROJECTS` asks for more projects than the quick default: `20000`, or `5000..6000`.
fn seeds(default: u64) -> std::ops::Range<u64> {
    let given = std::env::var("PLCVERIFY_TEST_PROJECTS").unwrap_or_else(|_| default.to_string());
    let [first, end]: [u64; 2] =
        <[&str; 2]>::from(given.split_once("..").unwrap_or(("0", &given))).map(|number| number.parse().unwrap());
    first..end
}

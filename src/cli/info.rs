//! `willmore info`.

use std::path::Path;

use super::batch::{Batch, Inputs, Record};
use super::console::{Console, print};
use super::failure::Outcome;
use super::flags::Parsed;
use crate::job::settings::InfoSettings;
use crate::job::{Info, Observer};

/// Report a file's size, defects, noise, element quality and energies, or a line on each of several
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore info scan.ply
  willmore info cube.obj --anisotropy l1:0.01 --json
  willmore info vesicle.obj --eigenvalues 5 --keep volume,area"
)]
pub(super) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Print one JSON object, or for several files a list of them
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Parsed<InfoSettings>,
}

impl Args {
    pub(super) fn execute(&self, console: &mut Console) -> Outcome {
        let measure = |input: &Path, observer: &mut dyn Observer| -> Outcome<Info> {
            let info = self.settings.0.measure_file(input)?;
            info.warnings().iter().for_each(|warning| observer.warn(warning));
            Ok(info)
        };
        let text = |info: &Info| match (self.json, self.inputs.are_many()) {
            (true, _) => info.to_json() + "\n",
            (false, true) => info.in_one_line() + "\n",
            (false, false) => info.to_string(),
        };
        let batch = Batch::new(&self.inputs, None, true, console)?;
        if let Some([input, _]) = batch.single() {
            return print(text(&measure(input, console)?).as_bytes());
        }
        let (records, outcome) = batch.run(console, &|[input, _], record: &mut Record| {
            let info = measure(input, record)?;
            (record.text, record.info) = (text(&info), Some(info.into_value()));
            Ok(())
        });
        let measured = || records.iter().filter(|record| record.info.is_some());
        let all = match self.json && self.inputs.are_many() {
            true => {
                format!("{:#}\n", serde_json::Value::from_iter(measured().filter_map(|record| record.info.clone())))
            }
            false => measured().map(|record| &*record.text).collect(),
        };
        print(all.as_bytes()).and(outcome)
    }
}

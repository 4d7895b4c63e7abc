//! `stalemate.toml`: a project's defaults for the command line's options.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::report::FailOn;
use crate::{files, options, units};

const FILE_NAME: &str = "stalemate.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    #[serde(deserialize_with = "packages")]
    pub include: Vec<String>,
    #[serde(deserialize_with = "packages")]
    pub exclude: Vec<String>,
    pub source_path: Vec<PathBuf>,
    pub recordings: Option<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub fail_on: Option<FailOn>,
    pub replay: Option<bool>,
    pub rounds: Option<u32>,
    pub jobs: Option<NonZeroU16>,
    #[serde(deserialize_with = "seconds")]
    pub timeout: Option<Duration>,
    #[serde(deserialize_with = "seconds")]
    pub time_limit: Option<Duration>,
    #[serde(deserialize_with = "size")]
    pub memory_limit: Option<u64>,
    #[serde(deserialize_with = "size")]
    pub log_limit: Option<u64>,
}

impl Config {
    /// Reads the given file, or else the nearest one between here and the root of the repository.
    pub fn load(given: Option<&Path>) -> Result<Self> {
        let Some(path) = given.map(Path::to_owned).or_else(nearest) else { return Ok(Self::default()) };
        let mut config: Self = toml::from_str(&files::read_text(&path)?).with_context(|| path.display().to_string())?;
        let folder = path.parent().unwrap_or(Path::new(""));
        for path in config.source_path.iter_mut().chain(&mut config.recordings).chain(&mut config.baseline) {
            *path = folder.join(&path);
        }
        Ok(config)
    }
}

/// The nearest folder with a `.git`, or else the current one.
pub fn repository_root() -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    here.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(&here).to_owned()
}

fn nearest() -> Option<PathBuf> {
    let levels = std::env::current_dir().ok()?.strip_prefix(repository_root()).ok()?.components().count();
    (0..=levels).map(|level| PathBuf::from("../".repeat(level) + FILE_NAME)).find(|path| path.is_file())
}

fn packages<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    Vec::<String>::deserialize(input)?.iter().map(|text| options::package(text).map_err(Error::custom)).collect()
}

fn seconds<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    units::seconds(&quantity(input)?).map(Some).map_err(Error::custom)
}

fn size<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    units::size(&quantity(input)?).map(Some).map_err(Error::custom)
}

/// A number or a string, as it would stand on the command line.
fn quantity<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    Ok(match toml::Value::deserialize(input)? {
        toml::Value::String(text) => text,
        toml::Value::Integer(number) => number.to_string(),
        toml::Value::Float(number) => number.to_string(),
        other => return Err(Error::custom(format!("expected a number or a string, not {}", other.type_str()))),
    })
}

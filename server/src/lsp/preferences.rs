//! The editor's settings for gchor.

use gchor_analysis::{SETTING_KEYS, Settings, closest};
use serde_json::Value;

/// What one source of settings in the editor says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Preferences {
    pub(super) settings: Settings,
    /// Whether each branch gets a lens.
    pub(super) branch_lenses: Option<bool>,
    /// Whether a file that differs from git's `HEAD` gets a lens that says whom it breaks.
    pub(super) rollout_lens: Option<bool>,
    /// Whether every diagram in Markdown gets its diagnostics.
    pub(super) markdown_diagnostics: Option<bool>,
}

impl Preferences {
    /// Reads `value`, which may or may not wrap them in a `gchor` section. Also gives its mistakes.
    pub(super) fn read(value: &Value) -> (Self, Vec<String>) {
        let (mut read, mut mistakes) = (Self::default(), Vec::new());
        let entries = value.get("gchor").unwrap_or(value).as_object().into_iter().flatten();
        for (key, value) in entries.filter(|(_, value)| !value.is_null()) {
            let switch = match key.as_str() {
                "branchLenses" => &mut read.branch_lenses,
                "rolloutLens" => &mut read.rollout_lens,
                "markdownDiagnostics" => &mut read.markdown_diagnostics,
                // The section also holds the settings of the editor's own plug-in, so only a near miss is a mistake.
                _ if closest(key, SETTING_KEYS).is_none() => continue,
                _ => {
                    let written = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                    mistakes.extend(read.settings.set(key, &written).err().map(|error| error.to_string()));
                    continue;
                }
            };
            *switch = value.as_bool();
            if switch.is_none() {
                mistakes.push(format!("`{key}` must be `true` or `false`, not `{value}`"));
            }
        }
        (read, mistakes)
    }

    /// These, with `fallback` for what they leave open.
    pub(super) fn or(self, fallback: Self) -> Self {
        Self {
            settings: self.settings.or(fallback.settings),
            branch_lenses: self.branch_lenses.or(fallback.branch_lenses),
            rollout_lens: self.rollout_lens.or(fallback.rollout_lens),
            markdown_diagnostics: self.markdown_diagnostics.or(fallback.markdown_diagnostics),
        }
    }
}

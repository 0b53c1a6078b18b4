//! What an engine needs besides the machine's state: its input and output, and the reasons to stop.

use relic_core::{Console, Pause, Stop, Symbols, Traps};

use crate::devices::Devices;
use crate::state::State;

/// What `read_char` gives at the end of input: Ctrl-D.
const END_OF_INPUT: u64 = 4;

/// The surroundings of one call to [`Engine::run`](crate::Engine::run).
pub struct Context<'a> {
    /// The input frames, and where output goes.
    pub devices: &'a mut dyn Devices,
    /// Text input and output, and warnings.
    pub console: &'a mut dyn Console,
    /// Raised by another thread to stop the run between two steps.
    pub pause: &'a Pause,
    /// The breakpoints and watchpoints.
    pub traps: &'a Traps,
    /// Labels and source lines, for messages.
    pub symbols: &'a Symbols,
}

impl Context<'_> {
    /// Writes a character to the console and the devices. An invalid code point becomes U+FFFD.
    ///
    /// # Errors
    ///
    /// Gives the stop that the console or the devices ask for.
    pub fn put_char(&mut self, code_point: u64) -> Result<(), Stop> {
        let character = u32::try_from(code_point).ok().and_then(char::from_u32);
        let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
        self.console.write(character.encode_utf8(&mut [0; 4]))?;
        self.devices.put_char(character)
    }

    /// Reads the code point of the next character of input.
    ///
    /// # Errors
    ///
    /// Gives the stop that the console asks for, such as a wait for input.
    pub fn read_char(&mut self) -> Result<u64, Stop> {
        Ok(self.console.read()?.map_or(END_OF_INPUT, u64::from))
    }

    /// Why the engine must stop before the next step, if it must: the step limit or a pause.
    pub fn due(&self, state: &State, limit: u64) -> Option<Stop> {
        if state.steps >= limit {
            Some(Stop::Limit)
        } else {
            self.pause.is_raised().then_some(Stop::Interrupted)
        }
    }
}

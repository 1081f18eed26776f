//! What can be done to a design. An edit names its places, so it fits the design with or without its redundant logic.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Observe,
    ObserveMux,
    Control,
    ControlMux,
    TriState,
    Reset,
    BreakLoop,
    BreakCounter,
    Load,
    CrossCheck,
    RemoveRedundancy,
}

impl Kind {
    pub const ALL: [Self; 11] = [
        Self::Observe,
        Self::ObserveMux,
        Self::Control,
        Self::ControlMux,
        Self::TriState,
        Self::Reset,
        Self::BreakLoop,
        Self::BreakCounter,
        Self::Load,
        Self::CrossCheck,
        Self::RemoveRedundancy,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Observe => "observe",
            Self::ObserveMux => "observe-mux",
            Self::Control => "control",
            Self::ControlMux => "control-mux",
            Self::TriState => "tri-state",
            Self::Reset => "reset",
            Self::BreakLoop => "break-loop",
            Self::BreakCounter => "break-counter",
            Self::Load => "load",
            Self::CrossCheck => "crosscheck",
            Self::RemoveRedundancy => "remove-redundancy",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    /// Adds a net to a parity tree that ends in a new output.
    Observe(String),
    /// Shows a net on an output that the design has.
    ObserveMux(String),
    /// Forces a net to a value.
    Control(String, bool),
    ControlMux(String),
    TriState(String),
    /// Clears flip-flops.
    Reset(Vec<String>),
    /// Opens a combinational loop at these nets, throughout the test.
    OpenLoop(Vec<String>),
    /// Opens loops through flip-flops at these nets, in the cycles that the test chooses.
    OpenFeedback(Vec<String>),
    /// Forces each carry of a counter to its active value, and observes what its driver gives.
    ForceCarries(Vec<(String, bool)>),
    /// Clocks these stages of a ripple counter from the port that clocks its first.
    ClockStages {
        stages: Vec<String>,
        port: String,
    },
    /// Loads flip-flops from the design's inputs.
    Load(Vec<String>),
    /// A grid over these nets, which also writes these flip-flops.
    CrossCheck {
        nets: Vec<String>,
        flip_flops: Vec<String>,
    },
    RemoveRedundancy,
}

impl Edit {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Observe(_) => Kind::Observe,
            Self::ObserveMux(_) => Kind::ObserveMux,
            Self::Control(..) => Kind::Control,
            Self::ControlMux(_) => Kind::ControlMux,
            Self::TriState(_) => Kind::TriState,
            Self::Reset(_) => Kind::Reset,
            Self::OpenLoop(_) | Self::OpenFeedback(_) => Kind::BreakLoop,
            Self::ForceCarries(_) | Self::ClockStages { .. } => Kind::BreakCounter,
            Self::Load(_) => Kind::Load,
            Self::CrossCheck { .. } => Kind::CrossCheck,
            Self::RemoveRedundancy => Kind::RemoveRedundancy,
        }
    }

    /// The nets or flip-flops that it acts on.
    pub fn places(&self) -> Vec<&str> {
        match self {
            Self::Observe(net)
            | Self::ObserveMux(net)
            | Self::Control(net, _)
            | Self::ControlMux(net)
            | Self::TriState(net) => vec![net],
            Self::Reset(names)
            | Self::OpenLoop(names)
            | Self::OpenFeedback(names)
            | Self::ClockStages { stages: names, .. }
            | Self::Load(names)
            | Self::CrossCheck { nets: names, .. } => names.iter().map(String::as_str).collect(),
            Self::ForceCarries(carries) => carries.iter().map(|carry| carry.0.as_str()).collect(),
            Self::RemoveRedundancy => vec![],
        }
    }
}

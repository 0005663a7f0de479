//! A set of agents that is visited in the order of memory, which spares a large model most of its cache misses.

#[derive(Clone, Default)]
pub(super) struct AgentSet(Vec<u64>);

impl AgentSet {
    pub fn new(agents: usize) -> Self {
        Self(vec![0; agents.div_ceil(64)])
    }

    #[inline]
    pub fn holds(&self, agent: u32) -> bool {
        self.0[agent as usize / 64] >> (agent % 64) & 1 != 0
    }

    #[inline]
    pub fn add(&mut self, agent: u32) {
        self.0[agent as usize / 64] |= 1 << (agent % 64);
    }

    /// Takes each member out, the lowest first.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(u32)) {
        for (index, word) in self.0.iter_mut().enumerate() {
            while *word != 0 {
                visit(64 * index as u32 + word.trailing_zeros());
                *word &= *word - 1;
            }
        }
    }
}

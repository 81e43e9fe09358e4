//! Nested Horner evaluation of a sum of products.
//!
//! Terms with a common start share a node of a prefix tree, and value(node) = c + Σ ψ(child) · value(child). That
//! costs one multiply-add a node, whatever the number of inputs.

/// A coefficient times the product of these rows of the table of polynomial values.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Term {
    pub rows: Vec<u32>,
    pub coefficient: f64,
}

/// A node without children.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Leaf {
    pub row: u32,
    pub coefficient: f64,
}

/// One step of a machine with a running sum and a stack.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operation {
    /// Pushes the sum, and starts a new one of this constant and the next `count` leaves.
    Open { count: u32, constant: f64 },
    /// Adds ψ(`row`) × (`constant` + the next `count` leaves): a node with only leaves, which needs no stack.
    Twig { row: u32, count: u32, constant: f64 },
    /// Multiplies the sum by ψ(`row`) and adds the one that it pops.
    Close { row: u32 },
}

/// A prefix tree, flattened.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Tree {
    /// The sum starts as this many leaves.
    pub first_leaves: u32,
    pub operations: Vec<Operation>,
    pub leaves: Vec<Leaf>,
    /// The most sums on the stack at once.
    pub depth: usize,
}

impl Tree {
    /// The tree of distinct, sorted terms, none of them constant.
    pub(super) fn new(terms: &[Term]) -> Self {
        let mut tree = Self::default();
        tree.add_children(terms, 0, 0.0);
        tree
    }

    /// Adds terms that agree in their first `level` rows and are all longer.
    fn add_children(&mut self, terms: &[Term], level: usize, constant: f64) {
        self.depth = self.depth.max(level);
        let children = terms.chunk_by(|a, b| a.rows[level] == b.rows[level]);
        let is_leaf = |child: &&[Term]| child.len() == 1 && child[0].rows.len() == level + 1;
        let count = self.add_leaves(children.clone().filter(is_leaf).flatten(), level);
        if level == 0 {
            self.first_leaves = count
        } else {
            self.operations.push(Operation::Open { count, constant })
        }
        for child in children.filter(|child| !is_leaf(child)) {
            let row = child[0].rows[level];
            let has_constant = child[0].rows.len() == level + 1;
            let (constant, below) = if has_constant { (child[0].coefficient, &child[1..]) } else { (0.0, child) };
            if below.iter().all(|term| term.rows.len() == level + 2) {
                let count = self.add_leaves(below.iter(), level + 1);
                self.operations.push(Operation::Twig { row, count, constant });
            } else {
                self.add_children(below, level + 1, constant);
                self.operations.push(Operation::Close { row });
            }
        }
    }

    fn add_leaves<'a>(&mut self, terms: impl Iterator<Item = &'a Term>, level: usize) -> u32 {
        let before = self.leaves.len();
        self.leaves.extend(terms.map(|term| Leaf { row: term.rows[level], coefficient: term.coefficient }));
        (self.leaves.len() - before) as u32
    }
}

//! Small symmetric matrices, held by rows.

use basin::{DenseMatrix, SymmetricEigen};

/// Each eigenvalue with its unit vector.
type Eigenpairs = Vec<(f64, Vec<f64>)>;

/// `None` if the matrix is not finite.
pub(super) fn eigenpairs(matrix: &[f64]) -> Option<Eigenpairs> {
    let size = matrix.len().isqrt();
    if size == 0 || !matrix.iter().all(|entry| entry.is_finite()) {
        return (size == 0).then(Vec::new);
    }
    let (vectors, values): (_, Vec<f64>) = DenseMatrix::from_row_slice(size, size, matrix).try_eigh().ok()?;
    let vector = |column: usize| (0..size).map(|row| vectors.get(row, column)).collect();
    Some(values.into_iter().enumerate().map(|(column, value)| (value, vector(column))).collect())
}

/// The roots of the diagonal, and the eigenpairs once they are divided out. Units then make no difference.
pub(super) fn standardised(matrix: &[f64]) -> Option<(Vec<f64>, Eigenpairs)> {
    let size = matrix.len().isqrt();
    let roots: Vec<f64> = (0..size).map(|axis| matrix[axis * size + axis].sqrt().max(1e-150)).collect();
    let scaled: Vec<f64> =
        (0..matrix.len()).map(|at| matrix[at] / roots[at / size] / roots[at % size]).collect();
    Some((roots, eigenpairs(&scaled)?))
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds a multiple of `direction` to `point`.
pub(super) fn shift(point: &mut [f64], times: f64, direction: &[f64]) {
    point.iter_mut().zip(direction).for_each(|(own, part)| *own += times * part);
}

//! Collects the problems of one file, and keeps their number within bounds.

use lzw::Grade;

use crate::report::{Diagnostic, ImageProblem};

/// How many problems of each grade are listed. The rest are only counted.
const MAX_LISTED: usize = 50;

#[derive(Default)]
pub struct Problems {
    /// If this is set, problems of other images are dropped.
    only_image: Option<u64>,
    listed: Vec<ImageProblem>,
    /// The number of problems that are not listed, and the worst of their grades.
    unlisted: Option<(u64, Grade)>,
}

impl Problems {
    /// Returns a collection that keeps only the problems of the image with this number.
    pub fn of_image(number: u64) -> Self {
        Self { only_image: Some(number), ..Self::default() }
    }

    pub fn add(&mut self, problem: ImageProblem) {
        if self.only_image.is_some() && self.only_image != problem.place.image_number() {
            return;
        }
        let grade = problem.fault.grade();
        if self.listed.iter().filter(|other| other.fault.grade() == grade).count() < MAX_LISTED {
            self.listed.push(problem);
        } else {
            let (count, worst) = self.unlisted.unwrap_or((0, grade));
            self.unlisted = Some((count + 1, worst.max(grade)));
        }
    }

    /// Returns the problems in the order of the images and their chunks.
    pub fn into_diagnostics(mut self) -> impl Iterator<Item = Diagnostic> {
        self.listed.sort_by_key(|ImageProblem { place, .. }| {
            (place.image_number().unwrap_or(u64::MAX), place.chunk.map(|(_, number)| number))
        });
        let rest = self.unlisted.map(|(count, worst)| Diagnostic::NotShown { count, worst });
        self.listed.into_iter().map(Diagnostic::Image).chain(rest)
    }
}

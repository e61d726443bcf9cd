//! The objects, layers or solids of a surface's file.

use std::collections::HashMap;

use crate::{Coordinates, Mesh};

/// Records which part each triangle is in. The triangles before the first run are in a part without
/// a name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    names: Vec<String>,
    by_name: HashMap<Vec<u8>, usize>,
    /// Each run's first triangle, and its part.
    runs: Vec<(usize, usize)>,
}

impl Parts {
    /// Begins a new part at the triangle `first`, even if an earlier one has its name.
    pub(crate) fn begin(&mut self, name: &[u8], first: usize) {
        self.runs.push((first, self.names.len()));
        self.names.push(String::new());
        self.rename(name);
    }

    /// Puts the triangles from `first` on in the part with this name.
    pub(crate) fn resume(&mut self, name: &[u8], first: usize) {
        match self.by_name.get(name) {
            Some(&part) if self.runs.last().is_some_and(|run| run.1 == part) => {}
            Some(&part) => self.runs.push((first, part)),
            None => {
                self.by_name.insert(name.into(), self.names.len());
                self.begin(name, first);
            }
        }
    }

    /// Names the latest part.
    pub(crate) fn rename(&mut self, name: &[u8]) {
        let name = match str::from_utf8(name) {
            Ok(name) => name.into(),
            Err(_) => encoding_rs::WINDOWS_1252.decode(name).0,
        };
        if let Some(latest) = self.names.last_mut() {
            *latest = name
                .trim_matches(|letter: char| letter.is_whitespace() || "\"\0".contains(letter))
                .into();
        }
    }

    /// Lists the runs that have some of the `len` triangles, each as its part and its triangles.
    pub(crate) fn runs(
        &self,
        len: usize,
    ) -> impl Iterator<Item = (Option<usize>, std::ops::Range<usize>)> {
        let starts =
            [(0, None)].into_iter().chain(self.runs.iter().map(|run| (run.0, Some(run.1))));
        let ends = self.runs.iter().map(|run| run.0).chain([len]);
        starts
            .zip(ends)
            .map(|((start, part), end)| (part, start..end))
            .filter(|run| !run.1.is_empty())
    }

    pub(crate) fn name(&self, part: Option<usize>) -> &str {
        part.map_or("", |part| &self.names[part])
    }

    /// Whether `len` triangles are in more than one part.
    pub(crate) fn are_several(&self, len: usize) -> bool {
        let mut parts = self.runs(len).map(|run| run.0);
        parts.next().is_some_and(|first| parts.any(|other| other != first))
    }
}

impl Mesh {
    /// Makes a mesh of each object of an OBJ or TSurf file, solid of a text STL, or layer of a DXF,
    /// with its name, which may be empty. An OBJ with only one object is split into its groups.
    /// Other files are one part.
    ///
    /// The parts come in the order of their first faces. Each has only its own vertices, and no notices.
    pub fn split(&self) -> Vec<(String, Self)> {
        let mut indices = HashMap::new();
        let mut parts: Vec<(&str, Vec<[u32; 3]>)> = Vec::new();
        for (part, triangles) in self.parts.runs(self.triangles.len()) {
            let index = *indices.entry(part).or_insert_with(|| {
                parts.push((self.parts.name(part), Vec::new()));
                parts.len() - 1
            });
            parts[index].1.extend(self.triangles.get(triangles).unwrap_or_default());
        }
        parts
            .into_iter()
            .map(|(name, triangles)| (name.into(), self.with_only(triangles)))
            .collect()
    }

    fn with_only(&self, mut triangles: Vec<[u32; 3]>) -> Self {
        let mut used = triangles.as_flattened().to_vec();
        used.sort_unstable();
        used.dedup();
        for index in triangles.as_flattened_mut() {
            *index = used.partition_point(|other| other < index) as u32;
        }
        let used = used.iter().map(|&index| index as usize);
        let vertices = match &self.vertices {
            Coordinates::F32(all) => Coordinates::F32(used.map(|index| all[index]).collect()),
            Coordinates::F64(all) => Coordinates::F64(used.map(|index| all[index]).collect()),
        };
        Self::new(vertices, triangles)
    }
}

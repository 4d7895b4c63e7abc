//! Numbers the sites while the draft is written. Only those that the program keeps get their stacks.

use protocol::meta;
use tracelang::{Frame, Map, Site, SiteId};

use super::catalog::Catalog;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Spot {
    pub place: u32,
    pub detail: Detail,
    /// The place of the test method that is running; 0 if none is.
    pub test: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Detail {
    #[default]
    None,
    Call(&'static str),
    /// This effect of the place's region.
    Effect(usize),
    /// The region's test, shown at this effect: that is where a polling thread is found.
    Pause(usize),
    /// Where this entry of [`Catalog::stuck`] is; there is no place.
    Stuck(usize),
}

#[derive(Default)]
pub struct Sites<'a> {
    spots: Vec<Spot>,
    ids: Map<Spot, SiteId>,
    pub tests: Map<u32, &'a str>,
}

impl Sites<'_> {
    #[inline]
    pub fn id(&mut self, spot: Spot) -> SiteId {
        *self.ids.entry(spot).or_insert_with(|| {
            self.spots.push(spot);
            self.spots.len() as SiteId - 1
        })
    }

    pub fn count(&self) -> usize {
        self.spots.len()
    }

    pub fn site(&self, catalog: &Catalog, id: SiteId) -> Site {
        let spot = self.spots[id as usize];
        let place = catalog.place(spot.place);
        let (anchor, inner, outer) = match (spot.detail, catalog.region(spot.place)) {
            (Detail::Effect(index) | Detail::Pause(index), Some(region)) => {
                let effect = &region.body[index];
                let anchor = if spot.detail == Detail::Pause(index) { place.anchor } else { effect.anchor };
                (anchor, &effect.frames[..], place.frames.get(1..).unwrap_or_default())
            }
            (Detail::Stuck(index), _) => (0, &catalog.stuck[index].frames[..], &[][..]),
            _ => (place.anchor, place.frames, &[][..]),
        };
        let mut stack: Vec<_> = inner.iter().chain(outer).map(frame).collect();
        if let (Some(&meta::Role::Shortcut { line }), Some(innermost)) = (place.role, stack.first_mut()) {
            innermost.line = line;
        }
        Site {
            call: if let Detail::Call(call) = spot.detail { Some(call.to_owned()) } else { None },
            test: self.tests.get(&spot.test).map(|&name| name.to_owned()),
            anchor,
            ..Site::of_stack(stack)
        }
    }
}

pub fn frame(frame: &meta::Frame) -> Frame {
    Frame { class: frame.class.clone(), method: frame.method.clone(), file: frame.file.clone(), line: frame.line }
}

/// `File.java:12`, of the innermost frame that is not the JDK's. `None` if they all are.
pub fn own_line(frames: &[meta::Frame]) -> Option<String> {
    let own = frames.iter().map(frame).find(|frame| !frame.is_jdk())?;
    Some(format!("{}:{}", if own.file.is_empty() { &own.class } else { &own.file }, own.line))
}

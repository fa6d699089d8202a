//! The one table whose entries can be undone: it holds what names mean, and what is known of terms.

/// After `undo`, room for this many entries may stay allocated. More would count against the memory limit.
const KEPT_ROOM: usize = 1 << 12;

/// Values by small keys. A new entry hides the older one for its key until it is undone.
pub(super) struct Scoped<T> {
    entries: Vec<Entry<T>>,
    /// By key, the position of its newest entry.
    newest: Vec<Option<u32>>,
}

struct Entry<T> {
    key: u32,
    hidden: Option<u32>,
    value: T,
}

impl<T> Default for Scoped<T> {
    fn default() -> Scoped<T> {
        Scoped { entries: Vec::new(), newest: Vec::new() }
    }
}

impl<T> Scoped<T> {
    /// The number of entries, hidden ones too. It is the point to which `undo` goes back.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// How many entries are older than the key's newest.
    #[inline]
    pub fn position(&self, key: usize) -> Option<usize> {
        Some((*self.newest.get(key)?)? as usize)
    }

    #[inline]
    pub fn get(&self, key: usize) -> Option<&T> {
        Some(&self.entries[self.position(key)?].value)
    }

    /// The values that are not hidden, with their keys, the oldest first.
    pub fn visible(&self) -> impl DoubleEndedIterator<Item = (usize, &T)> {
        let entries = self.entries.iter().map(|entry| (entry.key as usize, &entry.value)).enumerate();
        entries.filter(|&(position, (key, _))| self.position(key) == Some(position)).map(|(_, entry)| entry)
    }

    pub fn insert(&mut self, key: usize, value: T) {
        if key >= self.newest.len() {
            self.newest.resize(key + 1, None);
        }
        let hidden = self.newest[key].replace(self.entries.len() as u32);
        self.entries.push(Entry { key: key as u32, hidden, value });
    }

    /// Keeps only the `count` oldest entries.
    pub fn undo(&mut self, count: usize) {
        for entry in self.entries.drain(count.min(self.len())..).rev() {
            self.newest[entry.key as usize] = entry.hidden;
        }
        // With a factor of 4, a table that has just grown or shrunk is far from doing either again.
        if self.entries.capacity() > 4 * self.len() + KEPT_ROOM {
            self.newest.truncate(self.entries.iter().map(|entry| entry.key as usize + 1).max().unwrap_or(0));
            self.newest.shrink_to_fit();
            self.entries.shrink_to_fit();
        }
    }
}

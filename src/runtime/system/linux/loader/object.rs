//! One loaded ELF object: the program or a shared library.

use crate::runtime::system::Symbol;
use elf::abi;
use elf::dynamic::DynamicTable;
use elf::endian::NativeEndian;
use elf::file::Class;
use elf::hash::{GnuHashTable, SysVHashTable};
use elf::parse::ParseAt;
use elf::segment::{ProgramHeader, SegmentTable};
use elf::string_table::StringTable;
use elf::symbol::SymbolTable;
use std::ffi::CStr;

const CLASS: Class = if size_of::<usize>() == 8 { Class::ELF64 } else { Class::ELF32 };

#[derive(Clone, Copy)]
pub(crate) struct Object<'a> {
    /// The object's place in the order of loading.
    pub index: usize,
    /// The path of its file, which is empty for the program.
    pub path: &'a CStr,
    base: usize,
    headers: &'a [u8],
}

impl<'a> Object<'a> {
    /// # Safety
    /// The `count` program headers at `start`, and the segments that they describe, stay mapped during `'a`.
    pub(super) unsafe fn new(
        index: usize,
        path: &'a CStr,
        base: usize,
        (start, count): (usize, usize),
    ) -> Self {
        // SAFETY: the caller's promise.
        let headers = unsafe { bytes(start, count * ProgramHeader::size_for(CLASS)) };
        Self { index, path, base, headers }
    }

    pub fn contains(self, address: usize) -> bool {
        self.segment_at(address).is_some()
    }

    /// The name of its file, without the directory.
    pub fn file(self) -> &'a [u8] {
        file_name(self.path.to_bytes())
    }

    /// The symbol that the object exports under a name.
    pub fn symbol(self, name: &str) -> Option<Symbol> {
        let symbols = SymbolTable::new(NativeEndian, CLASS, self.table(abi::DT_SYMTAB)?);
        let (name, strings) = (name.as_bytes(), self.strings()?);
        let found = match self.table(abi::DT_GNU_HASH) {
            Some(table) => {
                GnuHashTable::new(NativeEndian, CLASS, table).ok()?.find(name, &symbols, &strings)
            }
            None => SysVHashTable::new(NativeEndian, CLASS, self.table(abi::DT_HASH)?)
                .ok()?
                .find(name, &symbols, &strings),
        };
        let (_, symbol) = found.ok()?.filter(|(_, symbol)| !symbol.is_undefined())?;
        let address = Symbol::at(self.base.wrapping_add(symbol.st_value as usize))?;
        match symbol.st_symtype() {
            abi::STT_FUNC | abi::STT_OBJECT | abi::STT_NOTYPE => Some(address),
            // SAFETY: such a symbol is a function that picks the real one for this CPU. On AArch64 it
            // expects the CPU's features, as the loader would pass them.
            abi::STT_GNU_IFUNC => Symbol::at(unsafe {
                let features = libc::getauxval(libc::AT_HWCAP);
                address.cast::<extern "C" fn(libc::c_ulong) -> usize>()(features)
            }),
            _ => None,
        }
    }

    /// Whether the object exports or imports a name.
    pub fn mentions(self, name: &str) -> bool {
        let len = self.entries(abi::DT_STRSZ).next().unwrap_or(0);
        let strings = self.table(abi::DT_STRTAB).and_then(|table| table.get(..len));
        strings
            .unwrap_or(&[])
            .split(|&byte| byte == 0)
            .any(|string| string.ends_with(name.as_bytes()))
    }

    /// The names of the libraries that it was linked with, in order.
    pub(super) fn needs(self) -> impl Iterator<Item = &'a [u8]> {
        self.names(abi::DT_NEEDED)
    }

    /// Whether this is the library that another one needs under this name.
    pub(super) fn answers_to(self, name: &[u8]) -> bool {
        self.file() == file_name(name) || self.names(abi::DT_SONAME).any(|own| own == name)
    }

    fn names(self, tag: i64) -> impl Iterator<Item = &'a [u8]> {
        self.entries(tag).filter_map(move |offset| self.strings()?.get_raw(offset).ok())
    }

    fn strings(self) -> Option<StringTable<'a>> {
        self.table(abi::DT_STRTAB).map(StringTable::new)
    }

    /// The values of the dynamic section's entries of one kind.
    fn entries(self, tag: i64) -> impl Iterator<Item = usize> {
        let section = self.segments(abi::PT_DYNAMIC).next().map_or(&[][..], |segment| {
            let start = self.base.wrapping_add(segment.p_vaddr as usize);
            // SAFETY: the segment is mapped, and the loader has finished with it.
            unsafe { bytes(start, segment.p_memsz as usize) }
        });
        DynamicTable::new(NativeEndian, CLASS, section)
            .into_iter()
            .take_while(|entry| entry.d_tag != abi::DT_NULL)
            .filter(move |entry| entry.d_tag == tag)
            .map(|entry| entry.d_val() as usize)
    }

    /// A table's size is not recorded, so this reaches to the end of its segment.
    fn table(self, tag: i64) -> Option<&'a [u8]> {
        // Some loaders add the base to these entries, and some do not.
        let value = self.entries(tag).next()?;
        let start = if self.contains(value) { value } else { self.base.wrapping_add(value) };
        let segment = self.segment_at(start)?;
        let end = self.base.wrapping_add((segment.p_vaddr + segment.p_memsz) as usize);
        // SAFETY: the segment is mapped, and only the table's own bytes are read.
        Some(unsafe { bytes(start, end - start) })
    }

    fn segment_at(self, address: usize) -> Option<ProgramHeader> {
        let offset = address.wrapping_sub(self.base) as u64;
        self.segments(abi::PT_LOAD)
            .find(|segment| offset.wrapping_sub(segment.p_vaddr) < segment.p_memsz)
    }

    fn segments(self, kind: u32) -> impl Iterator<Item = ProgramHeader> {
        SegmentTable::new(NativeEndian, CLASS, self.headers)
            .into_iter()
            .filter(move |segment| segment.p_type == kind)
    }
}

fn file_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}

/// # Safety
/// The memory stays mapped during `'a`.
unsafe fn bytes<'a>(start: usize, len: usize) -> &'a [u8] {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(std::ptr::with_exposed_provenance(start), len) }
}

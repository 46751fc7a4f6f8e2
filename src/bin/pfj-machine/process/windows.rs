//! The calls to Windows that the standard library does not make for us.

#![allow(unsafe_code, reason = "it makes system calls")]

use std::{
    ffi::OsString,
    fs::File,
    io::{self, IsTerminal, Write},
    os::windows::{ffi::OsStringExt, io::AsRawHandle},
    path::{Component, Path, PathBuf, Prefix},
    ptr,
};

use windows_sys::Win32::{Storage::FileSystem::GetFinalPathNameByHandleW, System::Console::WriteConsoleW};

use crate::report::console;

/// The most UTF-16 units that a path can have.
const MAX_PATH_UNITS: usize = 1 << 15;

/// Whether `path` names a device, such as `NUL` or `CON`, or a pipe. Windows has `NUL` in every folder.
pub(crate) fn is_device(path: &Path) -> bool {
    let Ok(path) = std::path::absolute(path) else { return false };
    let Some(Component::Prefix(start)) = path.components().next() else { return false };
    // `\\.\C:\a.svg` is only another way to name a file.
    matches!(start.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
}

/// Writes to a device. A console is given letters, since it would read bytes in its own code page.
pub(crate) fn write_device(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Only a handle that can also read shows that it is a console's, and `CON` cannot be opened that way.
    let is_console =
        ["con", "conout$"].iter().any(|name| path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(name)));
    let mut device =
        File::options().read(is_console).write(true).open(if is_console { "CONOUT$".as_ref() } else { path })?;
    if !device.is_terminal() {
        return device.write_all(bytes);
    }
    let units = Vec::from_iter(console::as_text(bytes).encode_utf16());
    let mut rest = &units[..];
    while !rest.is_empty() {
        let (length, mut written) = (rest.len().min(u32::MAX as usize) as u32, 0);
        // SAFETY: the handle is open, `rest` has at least `length` units, and `written` outlives the call.
        if unsafe { WriteConsoleW(device.as_raw_handle(), rest.as_ptr(), length, &mut written, ptr::null()) } == 0 {
            return Err(io::Error::last_os_error());
        }
        rest = &rest[written as usize..];
    }
    Ok(())
}

/// The file that standard input was redirected from, if there is one.
pub(crate) fn standard_input_path() -> Option<PathBuf> {
    let mut units = vec![0; MAX_PATH_UNITS];
    // SAFETY: `units` has room for the stated length. The call fails cleanly on a handle that is not a file's.
    let length =
        unsafe { GetFinalPathNameByHandleW(io::stdin().as_raw_handle(), units.as_mut_ptr(), units.len() as u32, 0) };
    units.get(..length as usize).filter(|name| !name.is_empty()).map(|name| OsString::from_wide(name).into())
}

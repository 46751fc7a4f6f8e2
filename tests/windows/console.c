// Runs a command line on the console, and prints what the console then shows, in UTF-8, and the exit code.
//
//     console.exe ACTION COMMAND_LINE
//
// The action is `wait`, `ctrl-c` or `type:TEXT`, in which `|` is Enter. It waits for the first output.
#include <stdio.h>
#include <windows.h>

enum { PATIENCE_MS = 60000, PAUSE_MS = 100, MAX_UNITS = 1 << 16 };

static BOOL WINAPI survive(DWORD event) { return TRUE; }

static BOOL has_output(HANDLE screen) {
  CONSOLE_SCREEN_BUFFER_INFO info;
  return GetConsoleScreenBufferInfo(screen, &info) && (info.dwCursorPosition.X || info.dwCursorPosition.Y);
}

static void type(HANDLE keys, const wchar_t *text) {
  for (DWORD written; *text; text++) {
    INPUT_RECORD key = {.EventType = KEY_EVENT, .Event.KeyEvent = {.bKeyDown = TRUE, .wRepeatCount = 1}};
    key.Event.KeyEvent.uChar.UnicodeChar = *text == L'|' ? L'\r' : *text;
    key.Event.KeyEvent.wVirtualKeyCode = *text == L'|' ? VK_RETURN : 0;
    WriteConsoleInputW(keys, &key, 1, &written);
  }
}

static void print_screen(HANDLE screen) {
  static wchar_t units[MAX_UNITS];
  static char bytes[3 * MAX_UNITS];
  CONSOLE_SCREEN_BUFFER_INFO info;
  GetConsoleScreenBufferInfo(screen, &info);
  for (SHORT row = 0; row <= info.dwCursorPosition.Y; row++) {
    DWORD count = 0;
    ReadConsoleOutputCharacterW(screen, units, info.dwSize.X, (COORD){0, row}, &count);
    printf("%.*s\n", WideCharToMultiByte(CP_UTF8, 0, units, count, bytes, sizeof bytes, NULL, NULL), bytes);
  }
}

int wmain(int count, wchar_t **arguments) {
  if (count != 3) return 2;
  SECURITY_ATTRIBUTES inherited = {.nLength = sizeof inherited, .bInheritHandle = TRUE};
  DWORD both = GENERIC_READ | GENERIC_WRITE, shared = FILE_SHARE_READ | FILE_SHARE_WRITE, code;
  HANDLE keys = CreateFileW(L"CONIN$", both, shared, &inherited, OPEN_EXISTING, 0, NULL);
  HANDLE screen = CreateFileW(L"CONOUT$", both, shared, &inherited, OPEN_EXISTING, 0, NULL);
  STARTUPINFOW start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES, .hStdInput = keys, .hStdOutput = screen, .hStdError = screen};
  PROCESS_INFORMATION child;
  SetConsoleCtrlHandler(NULL, FALSE);
  SetConsoleCtrlHandler(survive, TRUE);
  if (!CreateProcessW(NULL, arguments[2], NULL, NULL, TRUE, 0, NULL, NULL, &start, &child)) return 2;

  const wchar_t *action = arguments[1];
  for (int waited = 0; wcscmp(action, L"wait") && !has_output(screen) && waited < PATIENCE_MS; waited += PAUSE_MS) Sleep(PAUSE_MS);
  if (!wcscmp(action, L"ctrl-c")) {
    Sleep(5 * PAUSE_MS);
    GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0);
  } else if (!wcsncmp(action, L"type:", 5)) {
    type(keys, action + 5);
  }
  if (WaitForSingleObject(child.hProcess, PATIENCE_MS) == WAIT_TIMEOUT) TerminateProcess(child.hProcess, 999);
  GetExitCodeProcess(child.hProcess, &code);
  print_screen(screen);
  printf("exit %lu\n", code);
  return 0;
}

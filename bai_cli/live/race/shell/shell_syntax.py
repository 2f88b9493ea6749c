"""Finding the commands, words and quotes of a shell command line, around a placeholder.

This follows the POSIX shell's rules for tokens, and builds no more structure than is needed to say
how each placeholder is quoted and which program receives it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

_REDIRECTION = re.compile(r"\d*(<<<|<<-|<<|<&|>&|>>|<>|>\||<|>)")
_OPERATOR = re.compile(r"\|\||&&|[|&;()\n]")
_WORD_ENDS = " \t\n|&;()<>"
_NAME = re.compile(r"[A-Za-z_]\w*")
_KEYWORDS = {"!", "{", "if", "then", "elif", "else", "while", "until", "do"}
_GROUP_ENDS = {"}", "fi", "done", "esac"}


class Quoting(Enum):
    NONE = auto()
    SINGLE = auto()
    DOUBLE = auto()  # also a here-document that is expanded
    ARITHMETIC = auto()
    PARAMETER = auto()  # ${...}
    UNEXPANDED = auto()  # a here-document with a quoted delimiter
    ESCAPED = auto()  # after a backslash, or among backslashes that shells read differently


class Placement(NamedTuple):
    start: int
    quoting: Quoting


@dataclass
class Word:
    start: int
    end: int = 0
    text: str = ""  # without its quotes, and with a $ for each expansion
    expands: bool = False
    has_placeholder: bool = False  # perhaps in a command substitution
    variables: set[str] = field(default_factory=set)


@dataclass
class SimpleCommand:
    words: list[Word] = field(default_factory=list)  # without keywords and redirections
    documents: list[Word] = field(default_factory=list)  # the text given as standard input
    piped_from: list["SimpleCommand"] = field(default_factory=list)


class ShellLine:
    """The simple commands of a line, including nested ones, and its placeholders."""

    def __init__(self, text: str, placeholder: str) -> None:
        self.commands: list[SimpleCommand] = []
        self.placements: list[Placement] = []
        self.arithmetic: list[Word] = []
        self._text, self._placeholder, self._at = text, placeholder, 0
        self._open_words: list[Word] = []
        self._documents: list[tuple[SimpleCommand, Word, bool]] = []  # whose text is yet to come
        self._read_commands(closer=None)

    def _read_commands(self, closer: str | None) -> None:
        command, parentheses, open_cases = self._new_command(), 0, 0
        while self._at < len(self._text):
            if self._take(" ") or self._take("\t") or self._take("\\\n"):
                continue
            if closer == ")" and not parentheses and not open_cases and self._take(")"):
                return
            if self._take("#"):
                self._at = self._find("\n")
            elif self._take("(("):
                self._read_arithmetic("(", ")", depth=2)
            elif redirection := self._match(_REDIRECTION):
                self._read_redirection(command, redirection[1])
            elif operator := self._match(_OPERATOR):
                parentheses = max(parentheses + (operator[0] == "(") - (operator[0] == ")"), 0)
                if operator[0] == "\n":
                    self._read_documents()
                if operator[0] == "|":
                    # After a group, such as (...) or a loop, any earlier command may be the source.
                    grouped = not command.words or command.words[0].text in _GROUP_ENDS
                    command = self._new_command(self.commands if grouped else [command])
                elif command.words:
                    command = self._new_command()
            else:
                word = self._read_word()
                if not command.words:
                    # The patterns of a `case` statement end with an unmatched parenthesis.
                    open_cases += (word.text == "case") - (word.text == "esac")
                if command.words or word.text not in _KEYWORDS:
                    command.words.append(word)

    def _new_command(self, piped_from: Sequence[SimpleCommand] = ()) -> SimpleCommand:
        self.commands.append(SimpleCommand(piped_from=list(piped_from)))
        return self.commands[-1]

    def _read_redirection(self, command: SimpleCommand, operator: str) -> None:
        while self._take(" ") or self._take("\t"):
            pass
        word = self._read_word()
        if operator == "<<<":
            command.documents.append(word)
        elif operator.startswith("<<"):
            self._documents.append((command, word, operator == "<<-"))

    def _read_documents(self) -> None:
        waiting, self._documents = self._documents, []
        for command, delimiter, indented in waiting:
            tabs = r"\t*" if indented else ""
            last_line = re.compile(rf"^{tabs}{re.escape(delimiter.text)}$", re.MULTILINE)
            found = last_line.search(self._text, self._at)
            end, after = found.span() if found else (len(self._text),) * 2
            command.documents.append(body := Word(self._at))
            self._open_words.append(body)
            if delimiter.end - delimiter.start > len(delimiter.text):
                self._read_plain(body, end, Quoting.UNEXPANDED)
            while self._at < end:
                self._read_piece(body, Quoting.DOUBLE)
            self._open_words.pop()
            self._at = after

    def _read_word(self) -> Word:
        self._open_words.append(word := Word(self._at))
        while self._at < len(self._text) and self._text[self._at] not in _WORD_ENDS:
            self._read_piece(word, Quoting.NONE)
        word.end = self._at
        return self._open_words.pop()

    def _read_piece(self, word: Word, quoting: Quoting, inside: Quoting | None = None) -> None:
        """Read a character, a placeholder, a quoted string or an expansion.

        `inside` is the expansion that holds it, which then matters more than its quotes.
        """
        if self._take_placeholder(word, inside or quoting):
            return
        if self._take("\\"):
            if not self._take_placeholder(word, Quoting.ESCAPED) and not self._take("\n"):
                escaped = self._next()
                kept = quoting is Quoting.DOUBLE and escaped not in '$`"\\'
                word.text += f"\\{escaped}" if kept else escaped
        elif quoting is Quoting.NONE and self._take("'"):
            self._read_plain(word, self._find("'"), inside or Quoting.SINGLE)
            self._next()
        elif quoting is Quoting.NONE and self._take('"'):
            while self._at < len(self._text) and not self._take('"'):
                self._read_piece(word, Quoting.DOUBLE, inside)
        elif self._text[self._at] in "$`":
            word.text, word.expands = f"{word.text}$", True
            self._read_expansion(word, quoting)
        else:
            word.text += self._next()

    def _read_expansion(self, word: Word, quoting: Quoting) -> None:
        if self._take("`"):
            self._read_backquoted(word)
        elif self._take("$(("):
            self._read_arithmetic("(", ")", depth=2)
        elif self._take("$["):
            self._read_arithmetic("[", "]", depth=1)
        elif self._take("$("):
            self._read_commands(closer=")")
        elif quoting is Quoting.NONE and self._take("$'"):
            self._read_plain(word, self._find_unescaped("'"), Quoting.ESCAPED)
            self._next()
        else:
            self._next()
            if self._take_placeholder(word, Quoting.PARAMETER):
                return
            braced = self._take("{")
            if name := self._match(_NAME):
                for each in self._open_words:
                    each.variables.add(name[0])
            while braced and self._at < len(self._text) and not self._take("}"):
                self._read_piece(Word(self._at), quoting, Quoting.PARAMETER)

    def _read_backquoted(self, word: Word) -> None:
        whole, end = self._text, self._find_unescaped("`")
        if "\\" in whole[self._at : end]:
            self._read_plain(word, end, Quoting.ESCAPED)
        else:
            self._text = whole[:end]
            self._read_commands(closer=None)
        self._text, self._at = whole, min(end + 1, len(whole))

    def _read_arithmetic(self, opener: str, closer: str, depth: int) -> None:
        # What a nested command prints is evaluated too, so the whole expression is one word.
        self.arithmetic.append(expression := Word(self._at))
        self._open_words.append(expression)
        while depth and self._at < len(self._text):
            depth += (self._text[self._at] == opener) - (self._text[self._at] == closer)
            self._read_piece(expression, Quoting.DOUBLE, Quoting.ARITHMETIC)
        expression.variables.update(_NAME.findall(expression.text))
        self._open_words.pop()

    def _read_plain(self, word: Word, end: int, quoting: Quoting) -> None:
        while self._at < end:
            if not self._take_placeholder(word, quoting):
                word.text += self._next()

    def _take_placeholder(self, word: Word, quoting: Quoting) -> bool:
        start = self._at
        if not self._take(self._placeholder):
            return False
        self.placements.append(Placement(start, quoting))
        word.text += self._placeholder
        for each in self._open_words:
            each.has_placeholder = True
        return True

    def _take(self, text: str) -> bool:
        found = self._text.startswith(text, self._at)
        self._at += found * len(text)
        return found

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._at):
            self._at = match.end()
        return match

    def _next(self) -> str:
        character = self._text[self._at : self._at + 1]
        self._at += len(character)
        return character

    def _find(self, character: str) -> int:
        found = self._text.find(character, self._at)
        return len(self._text) if found < 0 else found

    def _find_unescaped(self, character: str) -> int:
        before = re.compile(rf"(\\.|[^{character}])*", re.DOTALL).match(self._text, self._at)
        assert before
        return before.end()

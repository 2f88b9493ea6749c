"""Print the script that completes commands, flags, config keys and the names in config groups.

examples:
  eval "$(bai completion bash)"      in ~/.bashrc
  eval "$(bai completion zsh)"       in ~/.zshrc, after compinit
  bai completion fish | source       in ~/.config/fish/config.fish
"""

import argparse
import sys

from argcomplete.shell_integration import shellcode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shell", choices=["bash", "zsh", "fish"], help="The shell to print the script for"
    )


def main(args: argparse.Namespace) -> None:
    sys.stdout.write(shellcode(["bai"], shell=args.shell))  # it holds control characters

"""Help in the user's terms: `SOURCE...`, where typer would print `{SOURCE...}... <list[Path]>`."""

from itertools import takewhile
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption


class PlainCommand(TyperCommand):
    """A command whose arguments are shown by their metavars alone, and which drops no option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuses an option that takes one value and is given two. The parser would keep the last, in silence."""
        single = {
            name: each
            for each in self.params
            if isinstance(each, TyperOption) and not (each.multiple or each.is_flag or each.count)
            for name in each.opts
        }
        given: dict[str | None, str] = {}
        words = iter(takewhile(lambda word: word != "--", args))
        for word in words:
            name, sign, value = word.partition("=")
            if name in single:
                value = value if sign else next(words, "")
                first = given.setdefault(single[name].name, value)
                if first != value:
                    cure = " To pool like columns, use --wide bolts or --wide repeats." * (name == "--column")
                    ctx.fail(f'{name} is given twice, as "{first}" and as "{value}", and takes one value.{cure}')
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """What follows the command's name in its usage line."""
        arguments = [each for each in self.params if isinstance(each, TyperArgument)]
        return [*(f"{each.metavar}" if each.required else f"[{each.metavar}]" for each in arguments), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Lists the arguments, and then the options."""
        params = sorted(self.get_params(ctx), key=lambda each: not isinstance(each, TyperArgument))
        rows = [
            (each.metavar, each.help or "") if isinstance(each, TyperArgument) else each.get_help_record(ctx)
            for each in params
        ]
        with formatter.section("Arguments and options"):
            formatter.write_dl([row for row in rows if row])

    def get_short_help_str(self, limit: int = 0) -> str:
        """The whole first sentence, which the list of commands wraps and does not cut."""
        return super().get_short_help_str(200)


def ordered_group(names: tuple[str, ...]) -> type[TyperGroup]:
    """A group that lists its commands in this order; typer's own puts those with subcommands last."""

    class OrderedGroup(TyperGroup):
        def list_commands(self, ctx: Any) -> list[str]:
            return sorted(self.commands, key=names.index)

    return OrderedGroup

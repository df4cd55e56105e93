// Every value comes from `data` as a string, which typst never reads as markup.
#let data = json(bytes(sys.inputs.data))
#let sans = ("Noto Sans", "Noto Sans CJK JP")
// Built into typst. Its zero has a mark, so a Hex ID can be read without doubt.
#let code(value) = text(font: ("DejaVu Sans Mono", ..sans), size: 0.97em, value)

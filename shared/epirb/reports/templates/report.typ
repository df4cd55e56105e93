#import "common.typ": code, data, sans

#let signed = data.sign_off != none
#let quiet = luma(70)
#let hairline = 0.3pt + luma(150)
#let gap = if data.tight { 1.3em } else { 1.6em }
#let cell = (x: 0.4em, y: if data.tight { 0.33em } else { 0.46em })

#set document(title: data.title + " " + data.id + if not signed { " (DRAFT)" }, date: auto)
#set text(font: sans, size: data.size * 1pt, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.48em, spacing: 0.6em)
#set table(stroke: (_, y) => (bottom: hairline), inset: cell)
#set page(
  paper: "a4",
  margin: (x: 15mm, top: 14mm, bottom: 16mm),
  background: if not signed { rotate(-50deg, text(130pt, weight: 700, fill: luma(238))[DRAFT]) },
  footer: context {
    set text(6.5pt, fill: quiet)
    grid(
      columns: (1fr, 7em), align: (left, right), inset: (top: 4pt), stroke: (top: hairline),
      [#if not signed [*DRAFT* · ]Report #data.id, revision #data.revision#if data.hex_id != none [ · Hex ID #data.hex_id]],
      [Page #counter(page).display("1 of 1", both: true)],
    )
  },
)
#show heading: it => block(
  width: 100%, above: gap, below: 0.25em, inset: (bottom: 0.35em), stroke: (bottom: 0.8pt), sticky: true,
  text(data.size * 1.12pt, weight: 700, it.body),
)

#if signed {
  let attach(name, relationship, description) = pdf.attach(
    name, bytes(sys.inputs.at(name)),
    relationship: relationship, mime-type: "application/json", description: description,
  )
  attach("signed-report.json", "source", "The inspection, its captures and records, and the Ed25519 signature")
  attach("rendering.json", "supplement", "What epirb verify-report needs to make these pages again")
}

// An outcome is a word and a shape, so it survives a photocopier.
#let boxed(word, ..style) = box(inset: (x: 0.3em), outset: (y: 0.22em), ..style, text(weight: 700, word))
#let outcomes = (
  pass: pad(x: 0.3em)[Pass],
  warn: boxed([Warning], stroke: 0.5pt),
  fail: boxed(text(fill: white)[FAIL], fill: black),
  not_checked: boxed([Not checked], stroke: (thickness: 0.6pt, dash: "densely-dashed")),
  recorded: pad(x: 0.3em, text(fill: quiet)[Recorded]),
  not_applicable: pad(x: 0.3em, text(fill: quiet)[Not applicable]),
)
#let column-heads(..names) = table.header(..names.pos().map(name => text(0.9em, weight: 600, fill: quiet, name)))

#let facts(title, rows) = {
  heading(title)
  v(0.3em)
  grid(
    columns: (7.8em, 1fr), row-gutter: 0.62em, column-gutter: 0.3em,
    ..rows.map(((name, value, is-code)) => (text(fill: quiet, name), if is-code { code(value) } else { value })).flatten(),
  )
}
#let side-by-side(..blocks) = block(above: gap, grid(columns: (1fr, 1fr), column-gutter: 2em, ..blocks))

// Title and verdict

#grid(
  columns: (1fr, auto), column-gutter: 2em, align: (left + bottom, right + bottom),
  [
    #text(17pt, weight: 700, data.title)
    #v(0.25em)
    #text(fill: quiet, data.basis)
  ],
  [
    #if not signed [#boxed(text(11pt)[DRAFT], stroke: 1pt, outset: (y: 0.4em)) #v(0.5em)]
    Tested on *#data.tested_on* \
    Revision #data.revision
  ],
)

#let having(outcome) = data.findings.filter(each => each.outcome == outcome)
#let failed = data.verdict == "fail"
#block(above: gap, width: 100%, stroke: 1.2pt, grid(
  columns: (auto, 1fr), inset: (x: 1.3em, y: 0.95em), align: horizon,
  fill: (x, _) => if x == 0 and failed { black },
  grid.vline(x: 1, stroke: 1.2pt),
  text(19pt, weight: 700, fill: if failed { white } else { black }, upper(data.verdict)),
  [
    #text(1.25em, weight: 600, (data.ship_name, if data.hex_id != none { code(data.hex_id) }).filter(it => it != none).join([ · ]))

    #data.meaning \
    #data.tally
    #if not signed [\ *Not signed off: this draft may still change, and certifies nothing.*]
    #if not signed and data.correction != none [\ *Correction:* #data.correction]
    #if signed and data.revision > 1 [\ *This revision replaces all earlier ones.* #data.sign_off.reason]
  ],
))

#if having("fail") != () {
  heading[Failures]
  table(
    columns: (4.2em, 16em, 1fr),
    ..having("fail").map(each => (strong(each.clause), strong(each.title), each.message)).flatten(),
  )
}
#for (outcome, name) in (not_checked: [Not checked], warn: [Warnings]) {
  if having(outcome) != () {
    block(above: 0.9em)[*#name:* #having(outcome).map(each => each.title + " (clause " + each.clause + ")").join("; ").]
  }
}

// Ship, beacon and evidence

#side-by-side(facts([Ship], data.ship), facts([Work], data.work))
#side-by-side(facts([Beacon, as marked], data.label), facts([Beacon, as heard], data.signal))

= Checklist
#table(
  columns: (if data.findings.any(each => each.clause.len() > 5) { 6.4em } else { 4em }, 14.6em, 8.3em, 1fr),
  column-heads[Clause][Check][#h(0.3em)Result][Evidence],
  ..data.findings.map(each => (
    each.clause,
    if each.outcome == "fail" { strong(each.title) } else { each.title },
    outcomes.at(each.outcome),
    if each.outcome == "fail" and data.tight [See Failures, above.] else { each.message },
  ).map(table.cell.with(breakable: each.message.len() > 1000))).flatten(),
)

#let whole(title, body) = block(above: gap, breakable: data.tight, heading(title) + body)

#if data.measurements != () {
  whole([Measurements], table(
    columns: (1.3fr, 1fr, 1.5fr, 8.3em),
    column-heads[Quantity][Measured][Limits][#h(0.3em)Result],
    ..data.measurements.map(each => (each.name, each.value, each.limits, outcomes.at(each.outcome))).flatten(),
  ))
}

#if data.due != () {
  whole([Next due], table(
    columns: (14em, 7em, 7em, 1fr),
    column-heads[Item][From][Due by][Rule],
    ..data.due.map(each => (
      each.name, each.opens_on, strong(each.due_on), [#if each.overdue { boxed([Overdue], stroke: 0.5pt) + h(0.3em) } #each.rule],
    )).flatten(),
  ))
}

= Notes
#v(0.3em)
#list(
  ..data.notes,
  ..if "lacks-glyphs" in sys.inputs {
    ([#sys.inputs.lacks-glyphs stands for a character that the fonts lack. The electronic record has the exact text.],)
  },
)

#block(above: gap, breakable: false, {
  heading[Sign-off]
  v(0.4em)
  if signed {
    grid(
      columns: (1fr, auto), column-gutter: 3em,
      [
        #set par(spacing: 1em)
        #text(1.1em)[Signed by *#data.sign_off.by* on #data.sign_off.at.]

        #text(fill: quiet)[Fingerprint of the issuer's Ed25519 key:] #code(data.sign_off.key)

        #set text(0.92em, fill: quiet)
        The signed record and its raw captures are attached to this PDF. Check the file with #code("epirb verify-report").
        #if "url" in sys.inputs [Scan the code to ask the issuer whether this revision is genuine and still current.]
      ],
      if "url" in sys.inputs {
        pad(y: 1.5mm, link(sys.inputs.url, image(bytes(sys.inputs.qr), format: "svg", width: 24mm, alt: sys.inputs.url)))
      },
    )
  } else [
    *Not signed.* A draft follows new evidence and changes to the records until a surveyor signs it off.
  ]
})

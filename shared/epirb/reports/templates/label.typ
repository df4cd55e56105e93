#import "common.typ": code, data, sans

#set document(title: "Maintenance label " + data.id + if data.void != none { " (VOID)" }, date: auto)
#set page(width: 70mm, height: 40mm, margin: 1.5mm)
#set text(font: sans, size: 6.5pt, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.45em, spacing: 0.5em)

// A long name is set smaller, so that it is never cut off and the label stays one label.
#let fitted(height, size, body) = block(width: 100%, height: height, layout(room => {
  let size = size
  while size > 2pt and measure(text(size, body), width: room.width).height > room.height { size *= 0.9 }
  block(height: room.height, align(horizon, text(size, body)))
}))
#let report = [Report #data.id, revision #data.revision]

#block(width: 100%, height: 100%, stroke: 0.8pt, radius: 1.2mm, inset: 2mm, if data.void != none {
  set align(center + horizon)
  stack(
    spacing: 2mm,
    text(26pt, weight: 700)[VOID],
    text(8pt, weight: 700)[Do not fix this to a beacon.],
    text(8pt, data.void),
    fitted(3mm, 5pt, report),
  )
} else {
  let marks = (("Hex ID", data.hex_id), ("Serial", data.serial_number)).filter(((_, value)) => value != none)
  stack(
    spacing: 1.1mm,
    [*EPIRB shore-based maintenance* #h(1fr) #data.done_on],
    line(length: 100%, stroke: 0.4pt),
    fitted(8.4mm, 10pt, strong(data.provider)),
    block(width: 100%, fill: black, inset: (x: 1.5mm, y: 1.6mm), {
      set text(fill: white, weight: 700)
      grid(columns: (1fr, auto), align: horizon, text(7pt)[Next maintenance \ due by], text(15pt, data.next_due))
    }),
    fitted(6.4mm, 7pt, marks.map(((name, value)) => [#name #code(value)]).join(linebreak())),
    fitted(2.6mm, 5pt, [#data.edition · #report]),
  )
})
